#include "engine/procedures/authorise.hpp"

#include <algorithm>

#include "engine/decisions/binding.hpp"
#include "engine/procedures/admission.hpp"
#include "engine/procedures/endings.hpp"
#include "engine/procedures/grants.hpp"
#include "engine/procedures/holding_time.hpp"
#include "engine/procedures/reconciler.hpp"
#include "engine/procedures/telling.hpp"

namespace bluelight::engine {
namespace {

/// The answer is left to tidy(), once the gateway has answered for every rule.
void await_gateway(World& world, Call& call, const AuthoriseCall& command) {
  call.awaiting->tickets.push_back(command.ticket);
  if (command.wants_access_report && world.traits_of(*call.owner).reports_rules) {
    call.wants_access_report = call.awaits_access_report = true;
  }
  rules_changed(world, call);
  if (call.owner->calls.size() > 1 && shares_priority(call.service))
    world.backlog.connections.push_back(call.connection);
  if (!world.options.wait_for_gateway) return answer(world, call, std::nullopt);
  if (call.awaiting->tickets.size() > 1) return;
  call.awaiting->deadline = world.now + world.options.gateway_wait;
  world.timers.set(call.awaiting->deadline, Timer::Kind::gateway_wait, call.id);
}

void open_call(World& world, AuthoriseCall& command) {
  const Urgency urgency = is_emergency_urn(command.service.urn) ? Urgency::emergency : Urgency::ordinary;
  const auto bound = bind_call(world, command);
  if (!bound) return refuse(world, command.ticket, bound.error(), urgency);
  Connection& connection = **bound;
  if (!may_use(world, connection, command))
    return refuse(world, command.ticket, Refusal::emergency_use_only, urgency);
  if (!has_place_for_call(world, connection, urgency))
    return refuse(world, command.ticket, Refusal::too_many_calls, urgency);
  if (world.backlog.survey_after) relocate(world, connection, false);

  Call& call = world.sessions.add({.id = world.draw_id<CallId>(),
                                   .connection = connection.id,
                                   .af = command.af,
                                   .session = std::string(command.session),
                                   .service = std::move(command.service),
                                   .started = world.now},
                                  &connection);
  call.heard = world.now;
  call.awaiting = std::make_unique<Awaiting>();
  const Ranking ranking = rank(world, call);
  const auto admitted = admit(world, call, ranking);
  if (admitted) return await_gateway(world, call, command);

  trace(world, call, ranking, name_of(admitted.error()));
  record_usage(world, call, ranking, admitted.error());
  refuse(world, command.ticket, admitted.error(), ranking.urgency);
  world.sessions.erase(call);
}

void update_call(World& world, Call& call, AuthoriseCall& command) {
  if (!call.live()) return refuse(world, command.ticket, Refusal::call_ended, call.urgency);
  const bool changes_use = is_signalling(call.service) || command.service.urn != call.service.urn ||
                           command.service.application != call.service.application;
  if (changes_use && !may_use(world, *call.owner, command))
    return refuse(world, command.ticket, Refusal::emergency_use_only, call.urgency);
  call.heard = world.now;
  const bool was_waiting = call.awaiting != nullptr;
  if (!was_waiting) call.awaiting = std::make_unique<Awaiting>();
  Service before = std::exchange(call.service, std::move(command.service));
  // The AF asks again, so what the gateway turned down gets another try, under a new name.
  std::vector<Rule> lost;
  std::ranges::copy_if(call.rules, std::back_inserter(lost), is_lost);
  std::erase_if(call.rules, is_lost);

  Account* waited_in = call.booking.waits_in;
  const auto admitted = admit(world, call, rank_afresh(world, call));
  if (admitted) {
    if (shares_priority(before)) world.backlog.connections.push_back(call.connection);
    if (!was_waiting) call.awaiting->previous = std::make_unique<Service>(std::move(before));
    return await_gateway(world, call, command);
  }
  call.service = std::move(before);
  call.rules.insert(call.rules.end(), lost.begin(), lost.end());
  if (!lost.empty()) world.journal.changed(call);
  regrant(world, call);
  if (waited_in != nullptr) Pools::wait_for_room(call, *waited_in);
  if (!was_waiting) call.awaiting.reset();
  refuse(world, command.ticket, admitted.error(), call.urgency);
  if (!world.peers[call.af].af.ends_after_refused_update)
    end_call(world, call, EndCause::refused, admitted.error());
}

}  // namespace

void authorise_call(World& world, AuthoriseCall command) {
  if (Call* call = world.sessions.call(command.session)) return update_call(world, *call, command);
  open_call(world, command);
}

void refuse_waiting(World& world, Call& call, Refusal refusal) {
  if (call.phase == CallPhase::opening || !world.peers[call.af].af.ends_after_refused_update) {
    return end_call(world, call, EndCause::gateway_failed, refusal);
  }
  call.service = std::move(*call.awaiting->previous);
  regrant(world, call);
  rules_changed(world, call);
  answer(world, call, refusal);
}

void check_gateway_wait(World& world, Call& call) {
  if (!call.awaiting || call.awaiting->deadline > world.now) return;
  // A refusal would end an emergency call that the default bearer can still carry, so its rule is left to
  // follow.
  if (call.urgency == Urgency::emergency) return answer(world, call, std::nullopt);
  refuse_waiting(world, call, Refusal::gateway_silent);
}

}  // namespace bluelight::engine
