#include "diameter/request/door.hpp"

#include <utility>

namespace bluelight::diameter {
namespace {

/// A burst may wait for all of Timers::queue_delay. A queue that has not kept up for that long is an
/// overload, where waiting helps nobody, and is held to this part of it.
constexpr int standing_queue_divisor = 8;

/// A request holds its slot for one or two of these. One that takes longer is waiting for a stalled peer, and
/// must not keep its origin's other requests out.
constexpr std::chrono::milliseconds slot_period{50};

/// What a waiting request costs besides its own bytes.
constexpr std::size_t waiting_overhead = 256;

std::size_t lane_of(const Arrival& arrival) { return static_cast<std::size_t>(arrival.triage.urgency); }

}  // namespace

void Door::push(Arrival arrival) {
  Queues& queues = queues_of(arrival.route);
  const std::size_t session = std::hash<std::string_view>{}(arrival.envelope.session_id);
  const auto [last, is_first] = queues.last_of_session.try_emplace(session);
  if (!is_first) promote_session(queues, last->second, arrival.triage.urgency);

  Lane& lane = queues.lanes[lane_of(arrival)];
  if (lane.empty()) queues.last_prompt[lane_of(arrival)] = arrival.time;
  count_in(arrival);
  const auto added = lane.insert(lane.end(), {std::move(arrival), session});
  if (!is_first) {
    added->earlier = last->second;
    last->second->later = added;
  }
  last->second = added;
}

/// Along a session urgency never rises, so those to promote are the last few.
void Door::promote_session(Queues& queues, Lane::iterator last, Urgency urgency) {
  Lane& target = queues.lanes[static_cast<std::size_t>(urgency)];
  auto before = target.end();
  for (std::optional at = last; at && (*at)->arrival.triage.urgency > urgency; at = (*at)->earlier) {
    Arrival& arrival = (*at)->arrival;
    if (target.empty()) queues.last_prompt[static_cast<std::size_t>(urgency)] = arrival.time;
    target.splice(before, queues.lanes[lane_of(arrival)], *at);
    before = *at;
    count_out(arrival);
    arrival.triage = {urgency, arrival.triage.may_shed && urgency >= Urgency::ordinary};
    count_in(arrival);
  }
}

std::optional<Door::Turn> Door::pop(Time now) {
  if (auto turn = pop(Urgency::emergency, now, Pick::any)) return turn;

  // While a higher queue never empties, the lower ones must still refuse their calls and pass their releases.
  for (const Urgency urgency : {Urgency::background, Urgency::ordinary}) {
    auto turn = overdue_credit_ > 0 ? pop(urgency, now, Pick::overdue) : std::nullopt;
    if (!turn) continue;
    overdue_credit_ -= turn->cost();
    return turn;
  }
  for (const Urgency urgency : {Urgency::responder, Urgency::ordinary, Urgency::background}) {
    auto turn = pop(urgency, now, Pick::any);
    if (!turn) continue;
    overdue_credit_ = turn->cost();
    return turn;
  }
  return std::nullopt;
}

std::optional<Door::Turn> Door::pop(Urgency urgency, Time now, Pick pick) {
  const auto lane = static_cast<std::size_t>(urgency);
  for (std::size_t tried = 0; queued_[lane] != 0 && tried < origins_.size(); ++tried) {
    next_origin_[lane] = (next_origin_[lane] + 1) % origins_.size();
    if (auto turn = pop(*origins_[next_origin_[lane]], lane, now, pick)) return turn;
  }
  return std::nullopt;
}

std::optional<Door::Turn> Door::pop(Queues& queues, std::size_t lane, Time now, Pick pick) {
  if (queues.lanes[lane].empty()) return std::nullopt;
  const Waiting& front = queues.lanes[lane].front();
  const bool overdue = is_overdue(queues, lane, now);
  if (front.earlier || (pick == Pick::overdue && !overdue)) return std::nullopt;
  if (overdue && front.arrival.triage.may_shed) return Turn{take_front(queues, lane)};
  if (!has_slot(queues, front.arrival.triage.urgency, now)) return std::nullopt;
  ++queues.begun_this_period;
  return Turn{take_front(queues, lane), Slot{&queues, queues.period}};
}

bool Door::is_overdue(Queues& queues, std::size_t lane, Time now) const {
  const Duration waited = now - queues.lanes[lane].front().arrival.time;
  const Duration tolerated = timers_.queue_delay / standing_queue_divisor;
  if (waited < tolerated / 2) queues.last_prompt[lane] = now;
  return waited > tolerated && now - queues.last_prompt[lane] > timers_.queue_delay;
}

bool Door::has_slot(Queues& queues, Urgency urgency, Time now) const {
  const std::int64_t period = now.time_since_epoch() / slot_period;
  if (period != queues.period) {
    queues.begun_last_period = period == queues.period + 1 ? queues.begun_this_period : 0;
    queues.begun_this_period = 0;
    queues.period = period;
  }
  // Responders have slots that ordinary requests cannot fill.
  const std::size_t slots = limits_.requests_in_progress * (urgency == Urgency::responder ? 2 : 1);
  return urgency == Urgency::emergency || queues.begun_this_period + queues.begun_last_period < slots;
}

void Door::release(const Slot& slot) {
  if (slot.period == slot.queues->period) --slot.queues->begun_this_period;
  if (slot.period + 1 == slot.queues->period) --slot.queues->begun_last_period;
}

Arrival Door::take_front(Queues& queues, std::size_t lane) {
  Waiting& front = queues.lanes[lane].front();
  if (front.later) {
    (*front.later)->earlier.reset();
  } else {
    queues.last_of_session.erase(front.session);
  }
  count_out(front.arrival);
  Arrival arrival = std::move(front.arrival);
  queues.lanes[lane].pop_front();
  return arrival;
}

Door::Queues& Door::queues_of(const Route* route) {
  Queues*& queues = by_route_[route];
  if (queues == nullptr) queues = origins_.emplace_back(std::make_unique<Queues>()).get();
  return *queues;
}

void Door::count_in(const Arrival& arrival) {
  ++queued_[lane_of(arrival)];
  bytes_[lane_of(arrival)] += arrival.request.bytes().size() + waiting_overhead;
}

void Door::count_out(const Arrival& arrival) {
  --queued_[lane_of(arrival)];
  bytes_[lane_of(arrival)] -= arrival.request.bytes().size() + waiting_overhead;
}

}  // namespace bluelight::diameter
