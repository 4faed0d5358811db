#pragma once

#include <map>
#include <string>

#include "engine/tables/pool.hpp"

namespace bluelight::engine {

/// Every pool, and which connections and calls are in each. A cell's own pool exists only while it has a
/// device.
class Pools {
 public:
  using ByName = std::map<std::string, Pool, std::less<>>;
  using Covering = Few<Pool*, 4>;

  /// The policy must outlive its use here. Connections stay where they are until each is placed again.
  void configure(const Policy& policy);

  /// The pools of a location, the narrowest first.
  Covering covering(const Location& location);
  /// None of the connection's calls may be booked.
  void place(Connection& connection, const Covering& pools);

  /// Counts the call, at its booking's cost, in every pool of its connection.
  void book(Call& call, CategoryIndex category);
  void unbook(Call& call);
  static void wait_for_room(Call& call, Account& account);

  void mark_changed(Pool& pool);
  /// A pool whose books have changed since it was last taken, or null.
  Pool* take_changed();
  void erase_if_unused(Pool& pool);

  [[nodiscard]] Pool* find(std::string_view name);
  [[nodiscard]] Pool* find(std::uint64_t id) const;
  /// Whether the policy has a pool of this name, though it may be a cell's that has no device now.
  [[nodiscard]] bool defines(std::string_view name) const { return spec_named(name) != nullptr; }
  [[nodiscard]] Pool& network() const { return *named_.back(); }
  [[nodiscard]] ByName& all() { return by_name_; }

  std::map<std::string, PoolHold, std::less<>> holds;

 private:
  Pool& obtain(const std::string& name, const PoolSpec& spec);
  [[nodiscard]] const PoolSpec* spec_named(std::string_view name) const;

  const Policy* policy_ = nullptr;
  ByName by_name_;
  boost::unordered_flat_map<std::uint64_t, Pool*> by_id_;
  std::vector<Pool*> named_;  ///< All but the cells' own, the narrowest first.
  std::vector<Pool*> changed_;
  std::uint64_t made_ = 0;
};

/// The highest stage among a connection's pools.
StageIndex stage_of(const Connection& connection);

}  // namespace bluelight::engine
