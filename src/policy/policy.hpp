#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/imsi.hpp"
#include "base/time.hpp"
#include "policy/apn.hpp"
#include "policy/application.hpp"
#include "policy/attributes.hpp"
#include "policy/plan.hpp"

namespace bluelight {

/// What the first matching priority rule gives.
struct Priority {
  std::string rule;  ///< Its name.
  Arp arp;
  std::optional<CategoryIndex> category;  ///< Counts the call here and not in its device's category.
  std::optional<Qci> qci;                 ///< For audio and video, in place of the application's or level's.
  std::optional<Bitrate> maximum;         ///< A cap on each medium.
  std::optional<int> access_class;        ///< Advice for the SIM and the radio network: 0 to 15.
  Charging charging;                      ///< Goes before the application's.
};

enum class Accounting : std::uint8_t { nominal, granted };
constexpr auto names_of(Accounting /*tag*/) { return names("nominal", "granted"); }

/// Which call goes first among those of one priority.
enum class VictimOrder : std::uint8_t { oldest, newest, largest };
constexpr auto names_of(VictimOrder /*tag*/) { return names("oldest", "newest", "largest"); }

/// A stage falls once the emergency load has stayed `margin` (of the threshold) below it for `dwell`.
struct Hysteresis {
  Share margin;
  Duration dwell{};
};

enum class HoldingAction : std::uint8_t { notify, demote, release };
constexpr auto names_of(HoldingAction /*tag*/) { return names("notify", "demote", "release"); }

struct HoldingLimit {
  StageIndex from_stage = 0;
  std::optional<CategoryIndex> category;  ///< Without it, any.
  std::string service;  ///< Such as "sos.ambulance", which covers those below it; empty: any.
  Duration limit{};
  HoldingAction action = HoldingAction::notify;
};

/// Devices that the directory need not list one by one.
struct ImsiRange {
  Imsi first;
  Imsi last;
  std::optional<CategoryIndex> category;
  std::vector<ApnProfile> apns;
};

/// How the transport network should mark the packets of a QCI.
struct DscpMapping {
  Qci qci;
  std::uint8_t dscp = 0;
};

/// The outcome of one of the policy's own `tests:`.
struct PolicyTest {
  std::string name;
  std::vector<std::string> failures;  ///< Each with its file and line. None: it passed.
};

class PriorityRules;

/// A validated policy. It never changes once loaded, so any thread may read it.
/// One of the files that a policy was read from, in UTF-8.
struct PolicyLayer {
  std::string file;
  std::string text;

  bool operator==(const PolicyLayer&) const = default;
};

struct Policy {
  std::string name;
  std::vector<PolicyLayer> layers;  ///< Its own text, and then each that it extends.
  Plan plan;
  std::vector<PoolSpec> pools;  ///< The first is the whole network, "default".
  Accounting accounting = Accounting::nominal;
  bool borrowing = false;
  Hysteresis hysteresis;
  VictimOrder victim_order = VictimOrder::oldest;
  std::vector<HoldingLimit> holding_limits;
  Share congested_above;  ///< Holding limits act only in a pool that is at least this full.

  std::shared_ptr<const PriorityRules> priority_rules;
  std::vector<Application> applications;

  CategoryIndex default_category = 0;
  /// Those in neither the directory nor a range; never on an emergency APN.
  bool refuse_unknown_devices = false;
  std::vector<ImsiRange> imsi_ranges;  ///< Sorted, and apart.
  std::vector<ApnProfile> apns;
  Qci default_qci;                           ///< For the default bearer, where no profile sets one.
  Rates default_ambr;                        ///< Where neither a profile nor the category sets one.
  std::vector<std::string> emergency_apns;   ///< Lower case.
  std::vector<std::string> signalling_apns;  ///< Lower case.
  Duration callback_window{};  ///< How long after an emergency call its connection takes a call back.
  Duration retry_interval{};   ///< What a caller refused for lack of capacity is told to wait.

  std::int64_t subscribers = 0;   ///< 0 where the policy does not say.
  std::vector<DscpMapping> dscp;  ///< In the order of the QCIs.
  /// By type of user, where no priority rule gives one.
  std::array<std::optional<int>, names_of(UserType{}).size()> access_classes;
  std::vector<std::string> warnings;  ///< Each with its file and line.
  std::vector<PolicyTest> tests;      ///< They run at loading, and a failure does not stop it.

  /// In their order. A rule with an ARP for each type of application stands once for each.
  [[nodiscard]] const std::vector<Priority>& priorities() const;
  /// The first rule that matches. The last rule matches everything.
  [[nodiscard]] const Priority& priority_for(const Attributes& attributes) const;
  /// The shortest limit that applies, or null.
  [[nodiscard]] const HoldingLimit* holding_limit(StageIndex stage, CategoryIndex category,
                                                  std::string_view service) const;
  [[nodiscard]] const Application* find_application(std::string_view id) const;
  [[nodiscard]] const ImsiRange* find_range(Imsi imsi) const;
};

}  // namespace bluelight
