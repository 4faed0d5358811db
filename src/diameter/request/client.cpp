#include "diameter/request/client.hpp"

#include <algorithm>
#include <exception>

#include <spdlog/spdlog.h>

namespace bluelight::diameter {

void Client::send(Request request, AnswerHandler on_answer) {
  Route* route = routes_.find(request.destination);
  Peer* peer = route != nullptr ? route->next_hop() : nullptr;
  if (peer == nullptr) {
    if (!on_answer) return;
    return context_.network->post(
        [on_answer = std::move(on_answer)] { on_answer(fail(NoAnswer::unreachable)); });
  }

  const Header header = context_.request_header(request.application, request.command);
  const Time deadline = context_.clock.now() +
                        (request.timeout > Duration{} ? request.timeout : context_.settings.timers.answer);
  Awaited& awaited = awaited_[header.hop_by_hop];
  awaited = {std::move(request), std::move(on_answer), header, deadline, route};
  deadlines_.emplace_hint(deadlines_.end(), deadline, header.hop_by_hop);
  ++context_.counters.requests_sent;
  transmit(awaited, *peer);
}

void Client::transmit(Awaited& awaited, Peer& peer) {
  const Request& request = awaited.request;
  const Origin& origin = awaited.route->origin;
  scratch_.clear();
  scratch_.add(avp::session_id, request.session_id);
  scratch_.add(avp::auth_application_id, static_cast<std::uint32_t>(request.application));
  context_.add_origin(scratch_);
  scratch_.add(avp::destination_realm, origin.realm.empty() ? context_.settings.realm : origin.realm);
  scratch_.add(avp::destination_host, &peer == awaited.route->direct ? peer.host() : origin.identity);
  scratch_.append(request.body.bytes());

  awaited.peer = &peer;
  peer.count_sent();
  context_.transmit(*peer.link(), {awaited.header, scratch_.bytes(), request.urgency, request.session_id});
}

void Client::receive(Peer& peer, const Message& answer) {
  // The application in the header is not compared, since some peers send 0 there.
  const auto found = awaited_.find(answer.hop_by_hop());
  if (found == awaited_.end() || found->second.header.command != answer.command()) return;
  Awaited& awaited = found->second;
  const bool from_earlier_try = awaited.peer != &peer;
  if (from_earlier_try && std::ranges::count(awaited.tried, &peer) == 0) return;

  if (const auto sound = context_.dictionary->check_structure(answer, context_.settings.limits.nesting);
      !sound) {
    ++context_.counters.invalid;
    return spdlog::debug("diameter.answer-dropped from {}: {}", peer.settings().identity,
                         sound.error().message);
  }
  if (&peer != awaited.route->direct && (answer.flags() & wire::error_flag) != 0) {
    const Result result = answer.result();
    const bool undelivered = result == ResultCode::unable_to_deliver || result == ResultCode::too_busy ||
                             result == ResultCode::realm_not_served;
    if (undelivered && (from_earlier_try || try_another_way(awaited))) return;
  }
  finish(answer.hop_by_hop(), answer);
}

void Client::fail_over(const Peer& peer) {
  std::vector<std::uint32_t> stranded;
  for (const auto& [deadline, id] : deadlines_) {
    if (awaited_.at(id).peer == &peer) stranded.push_back(id);
  }
  // Identifiers rise, so this is the order in which they were sent, even where they wrap.
  std::ranges::sort(stranded, {}, [&](std::uint32_t id) { return id - context_.last_id - 1; });
  for (const std::uint32_t id : stranded) {
    if (!try_another_way(awaited_.at(id)) && !peer.is_up()) finish(id, fail(NoAnswer::link_lost));
  }
}

bool Client::try_another_way(Awaited& awaited) {
  awaited.tried.push_back(awaited.peer);
  Peer* other = awaited.route->next_hop(awaited.tried);
  if (other == nullptr) return false;
  ++context_.counters.failovers;
  awaited.header.flags |= wire::retransmitted_flag;
  transmit(awaited, *other);
  return true;
}

void Client::tick() {
  const Time now = context_.clock.now();
  while (!deadlines_.empty() && deadlines_.begin()->first <= now) {
    ++context_.counters.timeouts;
    finish(deadlines_.begin()->second, fail(NoAnswer::timed_out));
  }
}

void Client::finish(std::uint32_t id, const Answer& answer) {
  const auto found = awaited_.find(id);
  const AnswerHandler on_answer = std::move(found->second.on_answer);
  deadlines_.erase({found->second.deadline, id});
  awaited_.erase(found);
  try {
    if (on_answer) on_answer(answer);
  } catch (const std::exception& error) {
    spdlog::error("diameter.handler-failed on an answer: {}; please report this", in_quotes(error.what()));
  }
}

std::size_t Client::awaited_from(const Peer& peer) const {
  return std::ranges::count_if(awaited_, [&](const auto& entry) { return entry.second.peer == &peer; });
}

}  // namespace bluelight::diameter
