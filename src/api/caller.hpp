#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "store/token.hpp"

namespace bluelight::api {

using store::Role;

class Roles {
 public:
  constexpr Roles() = default;
  constexpr Roles(std::initializer_list<Role> roles) {
    for (const Role role : roles) bits_ |= bit(role);
  }
  [[nodiscard]] constexpr bool has(Role role) const { return (bits_ & bit(role)) != 0; }
  [[nodiscard]] constexpr bool empty() const { return bits_ == 0; }
  [[nodiscard]] constexpr Roles with(Role role) const {
    Roles more = *this;
    more.bits_ |= bit(role);
    return more;
  }

 private:
  static constexpr unsigned bit(Role role) { return 1U << static_cast<unsigned>(role); }
  unsigned bits_ = 0;
};

namespace roles {
inline constexpr Roles network{Role::admin};
inline constexpr Roles administrators = network.with(Role::agency_admin);
inline constexpr Roles dispatch = administrators.with(Role::dispatcher);
inline constexpr Roles readers = dispatch.with(Role::viewer);
inline constexpr Roles all = readers.with(Role::responder).with(Role::application);
}  // namespace roles

/// Whose token a request bears. A route's roles say what it may do; this says to whom.
struct Caller {
  Role role = Role::viewer;
  std::string agency;                 ///< Empty for the whole network. A responder's is that of its user.
  std::string user;                   ///< A responder's own.
  std::string token;                  ///< The token's id, never its secret.
  std::string name;                   ///< The token's label, or without one its id.
  std::vector<std::string> agencies;  ///< A site's; with none, all.

  [[nodiscard]] bool network_wide() const {
    return agency.empty() && (role == Role::admin || role == Role::application || role == Role::viewer);
  }
  /// What belongs to no agency is only for those who cover the whole network.
  [[nodiscard]] bool covers_agency(std::string_view id) const {
    return network_wide() || (!agency.empty() && id == agency);
  }
  [[nodiscard]] bool covers_user(std::string_view id, std::string_view users_agency) const {
    return role == Role::responder ? !user.empty() && id == user : covers_agency(users_agency);
  }
};

}  // namespace bluelight::api
