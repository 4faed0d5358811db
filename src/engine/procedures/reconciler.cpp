#include "engine/procedures/reconciler.hpp"

#include <algorithm>

#include "engine/decisions/terms.hpp"

namespace bluelight::engine {
namespace {

bool must_remove(const Rule& rule) { return !rule.wanted && (rule.installed || rule.in_doubt); }

bool must_install(const Call& call, const Rule& rule) {
  return rule.wanted && rule.failure == 0 && !call.service.preliminary &&
         (rule.wanted != rule.installed || rule.in_doubt || call.wants_access_report);
}

/// Makes the MBR differ from any that the gateway may have, where nothing else in the rates would.
void nudge(Rule& rule, bool was_in_doubt) {
  if (!rule.installed) return;
  const Qos& had = rule.installed->qos;
  const bool same_rates =
      had.maximum == rule.wanted->qos.maximum && had.guaranteed == rule.wanted->qos.guaranteed;
  if (was_in_doubt) {
    rule.nudge = static_cast<std::uint8_t>((rule.nudge | 1U) + 1);
  } else if (same_rates) {
    rule.nudge ^= 1U;
  } else if (rule.nudge == 1) {
    rule.nudge = 0;
  }
}

/// Puts together one RAR, within what the gateway can take, and notes each rule in it as in doubt.
class ProvisionBuilder {
 public:
  ProvisionBuilder(World& world, Connection& connection)
      : world_(world),
        connection_(connection),
        state_(connection.provisioning),
        traits_(world.traits_of(connection)) {}

  Provision provision;
  Flight flight;
  std::optional<Time> held_until;  ///< Set where something must wait for the gateway to be ready.

  void add_rules() {
    Few<std::pair<Call*, Rule*>, 4> installs;
    std::size_t places_taken = world_.now < state_.removed_at ? state_.leaving : 0;
    for (Call* call : connection_.calls) {
      if (!traits_.modifies_flows) renew_doubtful_installs(*call);
      for (Rule& rule : call->rules) {
        if (rule.installed || rule.in_doubt) ++places_taken;
        if (must_remove(rule) && may_change()) add_removal(*call, rule);
        if (must_install(*call, rule)) installs.emplace_back(call, &rule);
      }
    }
    std::ranges::stable_sort(installs, {},
                             [](const auto& install) { return install.second->wanted->qos.arp.level; });
    for (const auto& [call, rule] : installs) {
      if (flight.changes.size() >= traits_.changes_per_message) break;
      if (rule->installed || rule->in_doubt) {
        if (may_change()) add_install(*call, *rule);
      } else if (places_taken < traits_.rules_per_connection) {
        ++places_taken;
        add_install(*call, *rule);
      } else if (world_.now < state_.removed_at) {
        hold_until(state_.removed_at);
      }
    }
  }

  void add_default_bearer() {
    if (!traits_.applies_default_bearer || state_.bearer_refused) return;
    if (connection_.wanted_bearer == connection_.default_bearer && !connection_.bearer_in_doubt) return;
    if (!std::exchange(connection_.bearer_in_doubt, true)) world_.journal.changed(connection_);
    provision.default_bearer = flight.default_bearer = connection_.wanted_bearer;
  }

 private:
  /// A gateway that only ever adds flows would double those of a rule that it is sent twice.
  void renew_doubtful_installs(Call& call) {
    for (std::size_t index = call.rules.size(); index-- > 0;) {
      Rule& rule = call.rules[index];
      if (!rule.wanted || !rule.in_doubt || rule.installed) continue;
      renew(call, rule);
      world_.journal.changed(call);
    }
  }

  bool may_change() {
    if (world_.now < state_.settled_at) hold_until(state_.settled_at);
    return world_.now >= state_.settled_at && flight.changes.size() < traits_.changes_per_message;
  }

  void hold_until(Time time) { held_until = std::min(held_until.value_or(time), time); }

  void add_removal(const Call& call, Rule& rule) {
    provision.removals.push_back(rule_name(call.id, rule));
    note(call, rule);
  }

  void add_install(const Call& call, Rule& rule) {
    note(call, rule);
    if (traits_.needs_rate_change) nudge(rule, flight.changes.back().was_in_doubt);
    provision.installs.push_back(install_for(world_, call, rule));
  }

  void note(const Call& call, Rule& rule) {
    flight.changes.push_back(
        {call.id, rule.serial, rule.wanted, std::exchange(rule.in_doubt, true), rule.nudge});
    world_.journal.changed(call);
  }

  World& world_;
  Connection& connection_;
  Provisioning& state_;
  const GatewayTraits& traits_;
};

void send_provision(World& world, Peer& gateway, Connection& connection) {
  Provisioning& state = connection.provisioning;
  ProvisionBuilder builder(world, connection);
  Provision& provision = builder.provision;
  provision.release = builder.flight.release = state.release;
  if (!state.release) {
    builder.add_rules();
    builder.add_default_bearer();
    provision.wants_location = builder.flight.wants_location = must_ask_for_location(world, connection);
  }
  if (builder.flight.changes.empty() && !provision.default_bearer && !provision.wants_location &&
      !state.release && !state.probe) {
    if (builder.held_until) {
      world.timers.set(*builder.held_until, Timer::Kind::provision, connection.id);
    } else {
      state.urgency = Urgency::background;
    }
    return;
  }
  state.probe = false;
  provision.gateway = gateway.id;
  provision.session = connection.session;
  provision.serial = builder.flight.serial = ++world.provisions_sent;
  provision.urgency = builder.flight.urgency = state.urgency;
  ++gateway.in_flight[static_cast<std::size_t>(state.urgency)];
  state.flight = std::make_unique<Flight>(std::move(builder.flight));
  world.effects.emplace_back(std::move(provision));
}

/// Mass changes get a narrow window, so that a new call never queues behind many of them at the gateway.
std::size_t window_for(const World& world, Urgency urgency) {
  const std::size_t window = world.options.gateway_window;
  return urgency == Urgency::background ? (window + 3) / 4 : window;
}

void wake(World& world, Peer& gateway) {
  if (std::ranges::count(world.backlog.gateways, &gateway) == 0) world.backlog.gateways.push_back(&gateway);
}

}  // namespace

void reconcile(World& world, Connection& connection, Urgency urgency) {
  Provisioning& state = connection.provisioning;
  if (urgency < state.urgency || state.stalled) connection.unlink();
  state.urgency = std::min(state.urgency, urgency);
  if (std::exchange(state.stalled, false)) state.attempts = 0;
  if (state.flight || connection.is_linked()) return;
  Peer& gateway = world.peers[connection.gateway];
  gateway.ready[static_cast<std::size_t>(state.urgency)].push_back(connection);
  wake(world, gateway);
}

void send_provisions(World& world) {
  for (Peer* gateway : world.backlog.gateways) {
    for (std::size_t urgency = 0; gateway->reachable && urgency < urgency_count; ++urgency) {
      ConnectionQueue& ready = gateway->ready[urgency];
      while (!ready.empty() &&
             gateway->in_flight[urgency] < window_for(world, static_cast<Urgency>(urgency))) {
        Connection& connection = ready.front();
        ready.pop_front();
        send_provision(world, *gateway, connection);
      }
    }
  }
  world.backlog.gateways.clear();
}

std::vector<RuleInstall> take_first_rules(World& world, Connection& connection) {
  if (connection.calls.empty()) return {};
  ProvisionBuilder builder(world, connection);
  builder.add_rules();
  for (Call* call : connection.calls) {
    for (Rule& rule : call->rules) {
      if (std::exchange(rule.in_doubt, false)) rule.installed = rule.wanted;
    }
  }
  connection.provisioning.settled_at = world.now + world.traits_of(connection).settle_time;
  return std::move(builder.provision.installs);
}

std::unique_ptr<Flight> land(World& world, Connection& connection) {
  std::unique_ptr<Flight> flight = std::move(connection.provisioning.flight);
  if (flight) {
    Peer& gateway = world.peers[connection.gateway];
    --gateway.in_flight[static_cast<std::size_t>(flight->urgency)];
    wake(world, gateway);
  }
  return flight;
}

void set_reachable(World& world, Peer& peer, bool reachable) {
  peer.reachable = reachable;
  if (!reachable) return;
  while (!peer.stalled.empty()) reconcile(world, peer.stalled.front(), Urgency::background);
  wake(world, peer);
}

void retire(Rule& rule) {
  rule.wanted.reset();
  rule.failure = 0;
}

Rule& renew(Call& call, Rule& rule) {
  const Rule successor{.serial = ++call.rules_made, .medium = rule.medium, .wanted = rule.wanted};
  retire(rule);
  return call.rules.emplace_back(successor);
}

bool must_ask_for_location(const World& world, const Connection& connection) {
  if (connection.reports_location) return false;
  const bool matters = world.policy->pools.size() > 1 ||
                       (connection.urgency != Urgency::ordinary && world.directory->needs_location());
  return matters && world.traits_of(connection).reports_rules;
}

bool has_pending_rules(const Call& call) {
  return std::ranges::any_of(call.rules,
                             [&](const Rule& rule) { return must_remove(rule) || must_install(call, rule); });
}

}  // namespace bluelight::engine
