#pragma once

// What the edges tell the engine. A view need last only for the call that it is passed to.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/state.hpp"

namespace bluelight {

/// CCR-Initial.
struct OpenConnection {
  PeerId gateway{};
  std::string_view session;
  Imsi imsi;
  std::string_view apn;
  IpPrefix ipv4;
  IpPrefix ipv6;
  Location location;
  bool reports_access = true;
};

/// One rule of a Charging-Rule-Report.
struct RuleReport {
  enum class Status : std::uint8_t { active, inactive, temporarily_inactive };  ///< As PCC-Rule-Status.

  std::string name;
  Status status = Status::inactive;
  std::uint32_t failure =
      0;  ///< Rule-Failure-Code. With `active`, a change failed and the rule is as it was.
};

/// The values of the gateway's AVPs, passed on to the AF unread: TS 29.214 §4.4.6.7.
struct AccessReport {
  std::string user_location;
  std::string time_zone;
  std::string serving_network;
};

/// CCR-Update.
struct UpdateConnection {
  std::string_view session;
  std::optional<IpPrefix> ipv4;  ///< A new address; "any" where it was released.
  std::optional<IpPrefix> ipv6;
  std::optional<Location> location;
  std::vector<RuleReport> reports;
  std::optional<AccessReport> access_report;
  std::optional<DefaultBearer> kept_bearer;  ///< What the default bearer still is, after a change failed.
  bool revalidate = false;                   ///< Send every rule again.
};

/// The RAA to a Provision, or why there is none. Every Provision gets exactly one.
struct ProvisionResult {
  enum class Outcome : std::uint8_t {
    accepted,
    refused,  ///< The rules in `reports`, or with none, all of it.
    unknown_session,
    busy,        ///< A pending transaction or overload: nothing was applied, and it may be tried again.
    unanswered,  ///< A time-out, a lost link or no route: it may or may not have been applied.
  };

  std::string_view session;
  std::uint64_t serial = 0;  ///< The Provision's.
  Outcome outcome = Outcome::accepted;
  std::uint32_t code = 0;  ///< The result code of a refusal.
  std::vector<RuleReport> reports;
};

/// The edge's own mark for a request, which comes back with the answer. Not 0.
enum class Ticket : std::uint64_t {};

/// AAR: opens a call, or updates the one that has this session.
struct AuthoriseCall {
  Ticket ticket{};
  PeerId af{};
  std::string_view session;
  Service service;
  bool wants_access_report = false;

  // These bind a new call to its connection. The last three only choose among those with the same address.
  IpPrefix ipv4;
  IpPrefix ipv6;
  Imsi imsi;
  std::string_view apn;
  std::string_view ip_domain;
};

}  // namespace bluelight
