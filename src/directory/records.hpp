#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "base/flow.hpp"
#include "base/imsi.hpp"
#include "base/names.hpp"
#include "base/time.hpp"
#include "policy/apn.hpp"
#include "policy/application.hpp"

namespace bluelight {

struct Agency {
  std::string id;
  std::string name;
};

/// An emergency that stands until someone clears it.
struct Raised {
  Time at;
  std::string by;
};

struct User {
  std::string id;
  std::string agency;
  UserType type = UserType::primary;
  std::optional<Raised> responder_emergency;
};

struct Device {
  Imsi imsi;
  std::string category;  ///< Empty, or one that the policy lacks: the policy's default.
  std::string agency;
  std::vector<ApnProfile> apns;
};

struct SignIn {
  std::string user;
  Imsi imsi;
};

struct Incident {
  std::string id;
  int severity = 5;
};

struct Assignment {
  std::string incident;
  std::string user;
  IncidentRole role = IncidentRole::operations;
};

using Record = std::variant<Agency, User, Device, SignIn, Incident, Assignment, Application>;

/// Puts a record, or erases the one that has its key.
struct DirectoryChange {
  Record record;
  bool erase = false;
};

/// Applied whole or not at all.
using Transaction = std::vector<DirectoryChange>;

}  // namespace bluelight
