#include "engine/procedures/gateway_answers.hpp"

#include <algorithm>

#include "engine/decisions/bearers.hpp"
#include "engine/procedures/authorise.hpp"
#include "engine/procedures/connections.hpp"
#include "engine/procedures/endings.hpp"
#include "engine/procedures/grants.hpp"
#include "engine/procedures/reconciler.hpp"
#include "engine/procedures/telling.hpp"

namespace bluelight::engine {
namespace {

// Rule-Failure-Code values (TS 29.212 §5.3.38), and the result code for a gateway that never answers.
constexpr std::uint32_t gateway_malfunction = 4;
constexpr std::uint32_t resources_limitation = 5;
constexpr std::uint32_t resource_allocation_failure = 10;
constexpr std::uint32_t unable_to_deliver = 3002;

/// Emergency work that the gateway refuses or ignores is tried for as long as the emergency lasts.
void press_later(World& world, Connection& connection) {
  if (std::exchange(connection.provisioning.pressed, true)) return;
  world.timers.set(world.now + std::chrono::seconds{10}, Timer::Kind::press, connection.id);
}

/// Takes in what one message says of a connection's rules, and then acts once on each call.
class Verdicts {
 public:
  Verdicts(World& world, Connection& connection) : world_(world), connection_(connection) {}

  void accept(const Flight::Change& change) {
    const auto [call, rule] = find(change);
    // The answer may itself have reported that the rule failed.

    if (rule == nullptr || !rule->in_doubt) return;
    Provisioning& state = connection_.provisioning;
    const GatewayTraits& traits = world_.traits_of(connection_);
    if (change.terms && !rule->installed) state.settled_at = world_.now + traits.settle_time;
    if (!change.terms) {
      state.leaving = world_.now < state.removed_at && state.leaving < UINT8_MAX ? state.leaving + 1 : 1;
      state.removed_at = world_.now + traits.removal_time;
    }
    if (change.terms && change.terms != rule->installed) rule->confirmed = false;
    if (change.terms) call->wants_access_report = false;
    rule->installed = change.terms;
    rule->in_doubt = false;
    entry_for(*call);
  }

  /// The rule stays as the gateway had it. One that it refuses to remove is one that it does not have.
  void reject(const Flight::Change& change, std::uint32_t code) {
    if (!change.terms) return accept(change);
    const auto [call, rule] = find(change);
    if (rule == nullptr || !rule->in_doubt) return;
    rule->in_doubt = change.was_in_doubt;
    rule->nudge = change.former_nudge;
    Entry& entry = entry_for(*call);
    if (rule->wanted == change.terms) fail_rule(entry, *rule, code, Notice::failed);
  }

  void give_up(const Flight::Change& change) {
    const auto [call, rule] = find(change);
    if (rule == nullptr || !rule->wanted || rule->installed || call->urgency == Urgency::emergency) return;
    if (call->origin != CallOrigin::af) return;
    fail_rule(entry_for(*call), *rule, unable_to_deliver, Notice::failed);
  }

  /// A report that comes apart from an answer may have crossed a RAR, which would bring the rule back.
  void take(const RuleReport& report, bool in_answer) {
    const auto [call, rule] = find(report.name);
    if (rule == nullptr) return;
    Entry& entry = entry_for(*call);
    if (report.status == RuleReport::Status::inactive) {
      const bool never_ran =
          report.failure != 0 && (!rule->installed || is_lack_of_resources(report.failure));
      const bool was_running = rule->wanted && !is_lost(*rule);
      rule->installed.reset();
      rule->confirmed = rule->suspended = false;
      if (in_answer) rule->in_doubt = false;
      if (was_running) fail_rule(entry, *rule, report.failure, never_ran ? Notice::failed : Notice::released);
    } else if (!rule->wanted || is_lost(*rule)) {
      return;
    } else if (report.status == RuleReport::Status::temporarily_inactive) {
      if (!std::exchange(rule->suspended, true)) entry.tell(Notice::lost, *rule);
    } else if (report.failure != 0) {
      rule->in_doubt = false;
      fail_rule(entry, *rule, report.failure, Notice::failed);
    } else {
      entry.tell(std::exchange(rule->suspended, false) ? Notice::recovered : Notice::allocated, *rule);
      rule->confirmed = true;
    }
  }

  void act() {
    for (Entry& entry : entries_) {
      Call& call = *entry.call;
      world_.journal.changed(call);
      world_.backlog.calls.push_back(call.id);
      if (call.live() && entry.failure != 0 && !survives_failure(entry)) continue;
      for (auto& [notice, media] : entry.notices) {
        if (call.live()) notify(world_, call, notice, std::move(media));
      }
    }
  }

 private:
  struct Entry {
    Call* call;
    std::uint32_t failure = 0;
    bool was_released = false;
    std::vector<std::pair<Notice, std::vector<std::uint32_t>>> notices;

    void tell(Notice notice, const Rule& rule) {
      if (notices.empty() || notices.back().first != notice)
        notices.emplace_back(notice, std::vector<std::uint32_t>{});
      notices.back().second.push_back(rule.medium);
    }
  };

  static bool is_lack_of_resources(std::uint32_t code) {
    return code == resources_limitation || code == resource_allocation_failure;
  }

  static void fail_rule(Entry& entry, Rule& rule, std::uint32_t code, Notice notice) {
    entry.failure = code != 0 ? code : gateway_malfunction;
    entry.was_released |= notice == Notice::released;
    entry.tell(notice, rule);
    // The gateway may have it after all, so it is left to be removed, and its successor stands as the
    // failure.
    Rule& failed = rule.in_doubt && !rule.installed ? renew(*entry.call, rule) : rule;
    failed.failure = entry.failure;
  }

  /// Gives whether the AF is still to be sent the notices.
  bool survives_failure(const Entry& entry) {
    Call& call = *entry.call;
    if (retries_after_preempting(entry)) return false;
    if (call.urgency <= Urgency::responder) {
      Event& event = raise_event(world_, "rule.failed", call, rank(world_, call));
      event.alarm = call.urgency == Urgency::emergency;
      event.details.emplace_back("code", std::int64_t{entry.failure});
    }
    const auto runs = [](const Rule& rule) { return rule.wanted && !is_lost(rule); };
    const auto failed_other_than_video = [&](const Rule& rule) {
      return rule.wanted && rule.failure != 0 && call.find_medium(rule.medium)->type != MediaType::video;
    };
    if (call.origin == CallOrigin::af && std::ranges::none_of(call.rules, runs)) {
      tell_before_abort(entry);
      end_call(world_, call, entry.was_released ? EndCause::bearer_lost : EndCause::gateway_failed);
      return false;
    }
    // A call goes ahead without its video where a refusal would cost it its audio too.
    const bool refusal_keeps_call = call.phase == CallPhase::active && call.awaiting &&
                                    world_.peers[call.af].af.ends_after_refused_update;
    if (call.awaiting && (refusal_keeps_call || std::ranges::any_of(call.rules, failed_other_than_video))) {
      refuse_waiting(world_, call, Refusal::gateway_refused);
      return false;
    }
    regrant(world_, call);
    if (call.origin == CallOrigin::pushed) push_again_later(world_, connection_);
    if (call.urgency == Urgency::emergency) press_later(world_, connection_);
    return true;
  }

  /// TS 29.214 §4.4.6.2 sends only the ASR when every flow is gone, but an AF that asked to hear of a failed
  /// allocation is told that too (§4.4.1).
  void tell_before_abort(const Entry& entry) {
    Call& call = *entry.call;
    if (call.awaiting || !call.service.notices.has(Notice::failed)) return;
    for (const auto& [notice, media] : entry.notices) {
      if (notice == Notice::failed) notify(world_, call, notice, media);
    }
  }

  /// TS 29.214 §4.4.9.
  bool retries_after_preempting(const Entry& entry) {
    Call& call = *entry.call;
    if (!is_lack_of_resources(entry.failure) || !call.service.victim_order || !call.arp.may_preempt)
      return false;
    Call* lesser = find_lesser_call(call, *call.service.victim_order);
    if (lesser == nullptr) return false;
    end_call(world_, *lesser, EndCause::preempted);
    for (std::size_t index = call.rules.size(); index-- > 0;) {
      if (is_lost(call.rules[index])) renew(call, call.rules[index]);
      call.rules[index].failure = 0;
    }
    regrant(world_, call);
    rules_changed(world_, call);
    return true;
  }

  Entry& entry_for(Call& call) {
    const auto found = std::ranges::find(entries_, &call, &Entry::call);
    return found != entries_.end() ? *found : entries_.emplace_back(Entry{&call});
  }

  [[nodiscard]] std::pair<Call*, Rule*> find(const Flight::Change& change) const {
    const auto found = std::ranges::find(connection_.calls, change.call, &Call::id);
    if (found == connection_.calls.end()) return {};
    return {*found, (*found)->find_rule(change.rule)};
  }

  [[nodiscard]] std::pair<Call*, Rule*> find(std::string_view name) const {
    for (Call* call : connection_.calls) {
      for (Rule& rule : call->rules) {
        if (rule_name(call->id, rule) == name) return {call, &rule};
      }
    }
    return {};
  }

  World& world_;
  Connection& connection_;
  Few<Entry, 2> entries_;
};

void take_answer(World& world, Connection& connection, const Flight& flight, const ProvisionResult& result) {
  const bool all_refused = result.outcome == ProvisionResult::Outcome::refused && result.reports.empty();
  Verdicts verdicts(world, connection);
  for (const RuleReport& report : result.reports) verdicts.take(report, true);
  for (const Flight::Change& change : flight.changes) {
    if (all_refused) {
      verdicts.reject(change, result.code);
    } else {
      verdicts.accept(change);
    }
  }
  Provisioning& state = connection.provisioning;
  if (flight.default_bearer) {
    connection.bearer_in_doubt = false;
    state.bearer_refused = all_refused && flight.default_bearer == connection.wanted_bearer;
    if (!all_refused) connection.default_bearer = *flight.default_bearer;
    world.journal.changed(connection);
  }
  if (flight.wants_location) {
    connection.reports_location = true;
    world.journal.changed(connection);
  }
  if (state.bearer_refused && connection.urgency == Urgency::emergency) press_later(world, connection);
  if (flight.release) state.release = false;
  state.attempts = 0;
  connection.heard = world.now;
  verdicts.act();
  reconcile(world, connection, Urgency::background);
}

void try_again(World& world, Connection& connection, const Flight& flight) {
  Provisioning& state = connection.provisioning;
  Peer& gateway = world.peers[connection.gateway];
  if (!gateway.reachable) return reconcile(world, connection, flight.urgency);
  if (++state.attempts < world.options.provision_attempts) {
    const Duration pause = world.options.retry_pause * (1 << std::min<int>(state.attempts - 1, 10));
    return world.timers.set(world.now + pause, Timer::Kind::provision, connection.id);
  }
  Verdicts verdicts(world, connection);
  for (const Flight::Change& change : flight.changes) verdicts.give_up(change);
  verdicts.act();
  state.stalled = true;
  connection.unlink();
  gateway.stalled.push_back(connection);
  if (state.urgency == Urgency::emergency) press_later(world, connection);
}

}  // namespace

void take_result(World& world, const ProvisionResult& result) {
  Connection* connection = world.sessions.connection(result.session);
  if (connection == nullptr || !connection->provisioning.flight ||
      connection->provisioning.flight->serial != result.serial)
    return;
  const std::unique_ptr<Flight> flight = land(world, *connection);
  switch (result.outcome) {
    case ProvisionResult::Outcome::accepted:
    case ProvisionResult::Outcome::refused:
      return take_answer(world, *connection, *flight, result);
    case ProvisionResult::Outcome::unknown_session:
      return close_connection(world, *connection);
    case ProvisionResult::Outcome::busy:
    case ProvisionResult::Outcome::unanswered:
      return try_again(world, *connection, *flight);
  }
}

void press_emergency(World& world, Connection& connection) {
  connection.provisioning.pressed = connection.provisioning.bearer_refused = false;
  for (Call* call : connection.calls) {
    if (!call->live() || call->urgency != Urgency::emergency) continue;
    for (Rule& rule : call->rules) {
      if (rule.installed) rule.failure = 0;
    }
    regrant(world, *call);
    world.journal.changed(*call);
  }
  reconcile(world, connection, Urgency::emergency);
}

void take_reports(World& world, Connection& connection, std::span<const RuleReport> reports) {
  Verdicts verdicts(world, connection);
  for (const RuleReport& report : reports) verdicts.take(report, false);
  verdicts.act();
  if (!reports.empty()) reconcile(world, connection, Urgency::background);
}

void take_access_report(World& world, Connection& connection, const AccessReport& report) {
  for (Call* call : connection.calls) {
    if (std::exchange(call->awaits_access_report, false) && call->live())
      notify(world, *call, Notice::access_report, {}, report);
  }
}

}  // namespace bluelight::engine
