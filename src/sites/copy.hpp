#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "sites/replica.hpp"
#include "sites/settings.hpp"

namespace bluelight::sites {

using PolicySink = std::function<void(std::shared_ptr<const Policy>)>;

/// The layers of the centre's policy, as a site has stored them; none before the first bundle or link.
Expected<std::vector<PolicyLayer>> stored_layers(const Documents& documents);

/// All that a site has from the centre: the policy, the tokens and the records. It takes one update at a
/// time.
class Copy {
 public:
  Copy(Ports ports, const Settings& settings, Outbox& outbox, PolicySink on_policy)
      : ports_(ports),
        settings_(settings),
        on_policy_(std::move(on_policy)),
        replica_(std::move(ports), outbox) {}

  /// Gives the policy that the site last had, or null.
  Expected<std::shared_ptr<const Policy>> restore();
  /// Takes the settings' bundle if it is news, and their changes to the policy. `at_once` is for the start,
  /// when no call is waiting.
  void follow_settings(bool at_once);
  void take(std::shared_ptr<const Update> update, Job done);

  /// The centre confirmed work then, which an older bundle would undo.
  void refuse_bundles_before(Time time);

  [[nodiscard]] Replica& replica() { return replica_; }
  [[nodiscard]] bool busy() const { return !queue_.empty(); }
  /// The centre's time when it made the last update; zero before the first.
  [[nodiscard]] Time as_of() const { return as_of_; }
  /// How many bundles it has taken since the start.
  [[nodiscard]] std::size_t bundles() const { return bundles_; }

 private:
  struct Task {
    std::shared_ptr<const Update> update;
    std::string checksum;  ///< Of a bundle.
    Job done;
  };

  void begin();
  void go_on();
  void finish();
  void store_origin();
  void take_policy(std::shared_ptr<const Policy> policy);
  void apply_policy();
  void take_tokens(const std::vector<store::Token>& tokens);

  Ports ports_;
  const Settings& settings_;
  PolicySink on_policy_;
  Replica replica_;
  std::deque<Task> queue_;

  Time as_of_{};
  std::string checksum_;  ///< Of the last bundle.
  std::size_t bundles_ = 0;
  std::shared_ptr<const Policy> policy_;  ///< Without the site's changes.
  std::optional<PolicyLayer> policy_changes_;
  Ids tokens_;
};

}  // namespace bluelight::sites
