#pragma once

#include <array>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "directory/device_table.hpp"
#include "directory/directory.hpp"
#include "directory/timers.hpp"

namespace bluelight::directory {

struct IdHash {
  using is_transparent = void;
  std::size_t operator()(std::string_view id) const { return std::hash<std::string_view>{}(id); }
};

template <class Value>
using ById = boost::unordered_flat_map<std::string, Value, IdHash, std::equal_to<>>;

/// From one id to many.
class Links {
 public:
  void set(std::string_view from, std::string_view to, bool linked);
  [[nodiscard]] const Ids& of(std::string_view from) const;

 private:
  ById<Ids> links_;
};

/// Records of one kind: in order for lists, and hashed for the path of a call.
template <class Named>
struct Table {
  std::map<std::string, Named, std::less<>> ordered;
  boost::unordered_flat_map<std::string_view, const Named*, IdHash> hashed;
};

/// The records and their indexes, with no rules: it takes any record, in any order.
class Tables {
 public:
  void put(Record record);
  void erase(const Record& key);
  /// A copy of the record that has the key of `key`, or null.
  [[nodiscard]] std::unique_ptr<Record> copy_of(const Record& key) const;

  template <class Named>
  [[nodiscard]] const Table<Named>& table() const {
    return std::get<Table<Named>>(tables_);
  }
  template <class Named>
  [[nodiscard]] const Named* find(std::string_view id) const {
    const auto& hashed = table<Named>().hashed;
    const auto found = hashed.find(id);
    return found == hashed.end() ? nullptr : found->second;
  }
  /// Of the kinds that have an id.
  [[nodiscard]] bool exists(RecordKind kind, std::string_view id) const;
  [[nodiscard]] std::size_t count(RecordKind kind) const;
  /// The records of kind `from` that mention this one. An assignment goes by its user.
  [[nodiscard]] const Ids& referrers(RecordKind kind, std::string_view id, RecordKind from) const;

  [[nodiscard]] const DeviceTable& devices() const { return devices_; }
  [[nodiscard]] std::span<const SignIn> sign_ins_on(Imsi imsi) const;
  [[nodiscard]] const SignIn* find_sign_in(std::string_view user, Imsi imsi) const;
  [[nodiscard]] std::span<const Imsi> devices_of(std::string_view user) const;
  [[nodiscard]] std::span<const Assignment> assignments_of(std::string_view user) const;
  [[nodiscard]] const Assignment* find_assignment(std::string_view incident, std::string_view user) const;
  [[nodiscard]] const Ids& users_at(std::string_view incident) const;
  [[nodiscard]] std::size_t count_assigned(std::string_view incident) const;
  [[nodiscard]] const Ids& groups_of(std::string_view user) const;
  [[nodiscard]] const Ids& users_of_unit(std::string_view unit) const;
  [[nodiscard]] const Ids& applications_known_as(std::string_view af_identifier) const;
  [[nodiscard]] const Ids& incidents_with_reference(std::string_view reference) const;
  [[nodiscard]] const Ids& members_in_danger(std::string_view group) const { return endangered_.of(group); }
  [[nodiscard]] const Ids& users_in_danger() const { return users_in_danger_; }
  [[nodiscard]] const Ids& open_incidents() const { return open_incidents_; }
  [[nodiscard]] bool has_area_jurisdictions() const { return !agencies_with_areas_.empty(); }
  /// Whether the position is in one of the agency's polygons.
  [[nodiscard]] bool covers(const Agency& agency, Position position) const;

  Timers timers;

 private:
  static constexpr std::size_t kinds = std::variant_size_v<Record>;

  template <class Named>
  void insert(Named named);
  void insert(Device device) { devices_.put(std::move(device)); }
  void insert(SignIn sign_in);
  void insert(Assignment assignment);
  template <class Named>
  void remove(const Named& key);
  void remove(const Device& key) { devices_.erase(key.imsi); }
  void remove(const SignIn& key);
  void remove(const Assignment& key);

  void index(const Record& record, bool linked);
  void index_user(const User& user, bool linked);

  std::tuple<Table<Agency>, Table<User>, Table<Incident>, Table<Application>, Table<Group>, Table<Template>,
             Table<RateLimit>>
      tables_;
  DeviceTable devices_;
  boost::unordered_flat_map<Imsi, std::vector<SignIn>> sign_ins_;
  ById<std::vector<Imsi>> devices_by_user_;
  ById<std::vector<Assignment>> assignments_by_user_;
  std::array<std::size_t, kinds> counts_{};

  std::array<std::array<Links, kinds>, kinds> referrers_;
  Links units_;
  Links af_identifiers_;
  Links cap_references_;
  Links endangered_;
  Ids users_in_danger_;
  Ids open_incidents_;
  Ids agencies_with_areas_;

  /// A border can have thousands of corners, and one decision asks about it for each application.
  struct LastPlace {
    Position position;
    bool inside = false;
  };
  mutable boost::unordered_flat_map<const Agency*, LastPlace> last_places_;
};

inline bool in_danger(const User& user) { return user.responder_emergency || user.immediate_peril; }

}  // namespace bluelight::directory
