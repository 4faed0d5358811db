#pragma once

#include <optional>

#include "api/context.hpp"
#include "api/policy_desk.hpp"
#include "api/schema.hpp"
#include "sites/followers.hpp"
#include "sites/intake.hpp"
#include "sites/site.hpp"

namespace bluelight::api {

/// Every node is a centre to the sites that follow it, and its settings may make it a site too. For the
/// engine's thread.
class SiteDesk {
 public:
  SiteDesk(Context& context, PolicyDesk& policy);

  /// Restores the policy desk too, since a site's policy is the centre's. Then takes the bundle, and starts
  /// to follow.
  Expected<void> open();
  [[nodiscard]] Expected<void> check(const sites::Settings& settings) const;
  /// Follows the context's settings.
  void reload();
  /// Runs `job` once this node has what the store's other nodes have committed.
  void after_news(const Job& job);

  [[nodiscard]] const sites::Ports& ports() const { return ports_; }
  [[nodiscard]] sites::Publisher& publisher() { return publisher_; }
  [[nodiscard]] sites::Intake& intake() { return intake_; }
  [[nodiscard]] sites::Followers& followers() { return followers_; }
  /// Null for a node that is not a site.
  [[nodiscard]] const sites::Site* site() const { return site_ ? &*site_ : nullptr; }

 private:
  Context& context_;
  PolicyDesk& policy_;
  sites::Ports ports_;
  sites::Publisher publisher_{ports_};
  sites::Intake intake_{ports_, publisher_};
  sites::Followers followers_{ports_};
  std::optional<sites::Site> site_;
};

/// The `site` of /v1/status. Addresses and causes are only for `network_wide` readers.
json::object show_site(const sites::Site& site, bool network_wide);
Schema site_schema();

}  // namespace bluelight::api
