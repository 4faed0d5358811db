#pragma once

// Who is calling, with what, and what the priority rules make of it.

#include "engine/tables/world.hpp"

namespace bluelight::engine {

/// One application of one caller.
struct Standing {
  Attributes attributes;
  const Application* application = nullptr;
  const Priority* priority = nullptr;
  Arp arp;
  Rights rights;
};

struct Ranking {
  Standing main;
  std::optional<Standing> video;          ///< The video of an ordinary call is an application of its own.
  std::optional<CategoryIndex> category;  ///< Signalling and static rules have none, and are not counted.
  const StaticRule* static_rule = nullptr;
  Urgency urgency = Urgency::ordinary;

  [[nodiscard]] const Standing& of(const Medium& medium) const {
    return medium.type == MediaType::video && video ? *video : main;
  }
  /// The standing that decides whether the call may pre-empt and be pre-empted.
  [[nodiscard]] const Standing& lead() const {
    return video && video->arp.level.outranks(main.arp.level) ? *video : main;
  }
};

/// The call must have its connection.
Ranking rank(const World& world, const Call& call);

/// What a connection's default bearer should be.
struct BearerRanking {
  DefaultBearer bearer;
  CategoryIndex category = 0;
  Urgency urgency = Urgency::ordinary;
  Few<const User*, 1> vital_data_users;  ///< Those whose emergency or peril covers ordinary data.
};

BearerRanking rank(const World& world, const Connection& connection);

const Application* find_application(const World& world, std::string_view id);
Urgency urgency_of_users(const World& world, Imsi imsi);
bool is_emergency_urn(std::string_view urn);
bool is_signalling(const Service& service);
bool shares_priority(const Service& service);

}  // namespace bluelight::engine
