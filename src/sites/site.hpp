#pragma once

#include <memory>
#include <string>

#include "sites/link.hpp"

namespace bluelight::sites {

/// A node that runs on a copy of a centre's directory, and keeps its own work for the centre.
class Site {
 public:
  /// `node` is the id under which this node's own followers know it.
  Site(const Ports& ports, Settings settings, std::string node, PolicySink on_policy)
      : ports_(ports),
        settings_(std::move(settings)),
        outbox_(ports),
        copy_(ports, settings_, outbox_, std::move(on_policy)),
        link_(ports, settings_, outbox_, copy_, std::move(node)) {}

  /// Gives the policy that the site last had, or null.
  Expected<std::shared_ptr<const Policy>> restore() {
    return outbox_.restore().and_then([this] { return copy_.restore(); });
  }

  /// Takes the whole bundle before it returns.
  void start() {
    copy_.follow_settings(true);
    link_.follow_settings();
  }

  void configure(Settings settings) {
    settings_ = std::move(settings);
    copy_.follow_settings(false);
    link_.follow_settings();
  }

  void note(const DirectoryChange& change) {
    if (copy_.replica().copying()) return;
    // The centre has the same timers, and knows more: it may have kept the incident open.
    if (change.by_timer && kind_of(change.record) == RecordKind::assignment) link_.start_afresh();
    if (change.by_timer) return;
    outbox_.note(change, settings_.unsent_changes);
    if (link_.state() != LinkState::up || std::exchange(nudged_, true)) return;
    ports_.later({}, [this] {
      nudged_ = false;
      link_.advance();
    });
  }

  [[nodiscard]] const Settings& settings() const { return settings_; }
  [[nodiscard]] const Outbox& outbox() const { return outbox_; }
  [[nodiscard]] const Copy& copy() const { return copy_; }
  [[nodiscard]] const Link& link() const { return link_; }

 private:
  Ports ports_;
  Settings settings_;
  Outbox outbox_;
  Copy copy_;
  bool nudged_ = false;
  Link link_;
};

}  // namespace bluelight::sites
