#include "diameter/request/server.hpp"

#include <algorithm>
#include <exception>
#include <utility>

#include <spdlog/spdlog.h>

namespace bluelight::diameter {
namespace {

/// A slice serves 32 requests, or sheds for as long, before the sockets get their turn again.
constexpr int slice_budget = 32 * Door::serving_cost;

/// More copies of a request in progress than this get no answer of their own.
constexpr std::size_t max_waiting_duplicates = 4;

}  // namespace

class Server::InProgress final : public Exchange {
 public:
  InProgress(Server& server, Arrival arrival, const Door::Slot& slot, AnswerMemory::Ticket ticket)
      : server_(server.weak_from_this()), arrival_(std::move(arrival)), slot_(slot), ticket_(ticket) {
    ++server.in_progress_;
  }

  ~InProgress() override {
    if (server_.expired()) return;
    answer(ResultCode::unable_to_comply,
           Builder().add(avp::error_message, "the request could not be served"));
  }

  [[nodiscard]] const Message& request() const override { return arrival_.request; }

  void answer(Result result, const Builder& body) override {
    const auto server = std::exchange(server_, {}).lock();
    if (!server) return;
    --server->in_progress_;
    Door::release(slot_);
    server->answer(arrival_, result, body.bytes());
    for (const Arrival& duplicate : server->memory_.complete(ticket_, result, body.bytes())) {
      server->answer(duplicate, result, body.bytes());
    }
    server->serve_soon();
  }

 private:
  std::weak_ptr<Server> server_;
  Arrival arrival_;
  Door::Slot slot_;
  AnswerMemory::Ticket ticket_;
};

Server::Server(Context& context, Routes& routes)
    : context_(context),
      routes_(routes),
      door_(context.settings.limits, context.settings.timers),
      memory_(context.settings.limits) {
  too_busy_.add(avp::error_message, "overloaded; try again later");
}

void Server::receive(Peer& peer, const Message& request) {
  Arrival arrival{request, Envelope(request), context_.clock.now(), {}, peer.link(), &peer};
  arrival.route = routes_.find_behind(peer, arrival.envelope.origin_host);
  const auto service = find_service(arrival);
  if (!service) return refuse(arrival, service.error());

  // Only a rise counts here: a late request may still bear the value from before a restart.
  Route& route = *arrival.route;
  if (arrival.envelope.state_id > route.origin.state_id && validate(arrival)) {
    routes_.learn_state_id(route, arrival.envelope.state_id);
  }
  arrival.restarts = route.restarts;

  const auto& classify = (*service)->classify;
  arrival.triage = weigh(classify ? classify(request, route.origin) : Triage{}, arrival.envelope);
  ++context_.counters.requests[static_cast<std::size_t>(arrival.triage.urgency)];
  enqueue(std::move(arrival));
}

Decoded<const Service*> Server::find_service(const Arrival& arrival) const {
  const Message& request = arrival.request;
  const auto application = static_cast<std::uint32_t>(request.application());
  const auto service = context_.services.find(request.application());
  if (service == context_.services.end() && request.application() != Application::base) {
    return fail(
        Error{ResultCode::application_unsupported, fmt::format("application {} is not served", application)});
  }
  const Role role = arrival.route != nullptr ? arrival.route->origin.role : arrival.peer->settings().role;
  if (service != context_.services.end() && !may_speak(role, request.application())) {
    return fail(Error{ResultCode::application_unsupported,
                      fmt::format("the role {} may not speak application {}", name_of(role), application)});
  }
  if (service == context_.services.end() ||
      std::ranges::count(service->second.commands, request.command()) == 0) {
    return fail(
        Error{ResultCode::command_unsupported, fmt::format("application {} takes no command {}", application,
                                                           static_cast<std::uint32_t>(request.command()))});
  }
  if (arrival.route == nullptr) {
    if (const auto valid = validate(arrival); !valid) return fail(valid.error());
    return fail(request.blame(avp::origin_host, ResultCode::authorization_rejected,
                              fmt::format("{} may not speak for {}", arrival.peer->settings().identity,
                                          in_quotes(arrival.envelope.origin_host))));
  }
  return &service->second;
}

Decoded<void> Server::validate(const Arrival& arrival) const {
  const Message& request = arrival.request;
  if (auto valid = context_.dictionary->check_request(request, context_.settings.limits.nesting); !valid) {
    return valid;
  }
  if (arrival.envelope.session_id.empty()) {
    return fail(request.blame(avp::session_id, ResultCode::invalid_avp_value, "Session-Id is empty"));
  }
  return arrival.peer->settings().role == Role::agent ? check_relayed(request) : Decoded<void>{};
}

// RFC 6733 §6.1.3 and §6.1.4. A direct peer has chosen us by its link, whatever realm it writes.
Decoded<void> Server::check_relayed(const Message& request) const {
  const NodeSettings& us = context_.settings;
  for (const std::string_view visited : request.all(avp::route_record)) {
    if (same_identity(visited, us.identity))
      return fail(Error{ResultCode::loop_detected, "it has been here before"});
  }
  if (const auto host = request.find(avp::destination_host)) {
    if (same_identity(*host, us.identity)) return {};
    return fail(
        request.blame(avp::destination_host, ResultCode::unable_to_deliver, "this is " + us.identity));
  }
  if (same_identity(request.find(avp::destination_realm).value_or(us.realm), us.realm)) return {};
  return fail(
      request.blame(avp::destination_realm, ResultCode::realm_not_served, "this realm is " + us.realm));
}

void Server::enqueue(Arrival arrival) {
  const Urgency urgency = arrival.triage.urgency;
  if (arrival.triage.may_shed && door_.is_full(urgency)) return shed(arrival);
  if (door_.is_overfull(urgency) && std::ranges::count(paused_, std::pair(arrival.link, urgency)) == 0) {
    arrival.link->set_paused(true);
    paused_.emplace_back(arrival.link, urgency);
  }
  door_.push(std::move(arrival));
  serve_soon();
}

void Server::tick() {
  overload_.tick(context_.clock.now());
  serve_soon();
}

void Server::report(Counters& counters) const {
  counters.queued = door_.queued();
  counters.in_progress = in_progress_;
  counters.overload_percent = overload_.reduction_percent();
}

void Server::serve_soon() {
  if (door_.empty() || std::exchange(serving_soon_, true)) return;
  context_.network->post([this] { serve_slice(); });
}

void Server::serve_slice() {
  const Time now = context_.clock.now();
  int budget = slice_budget;
  while (budget > 0) {
    auto turn = door_.pop(now);
    if (!turn) break;
    budget -= turn->cost();
    if (turn->slot) {
      serve(std::move(turn->arrival), *turn->slot);
    } else {
      shed(turn->arrival);
    }
  }
  serving_soon_ = false;
  if (budget <= 0) serve_soon();
  resume_links();
}

void Server::serve(Arrival arrival, const Door::Slot& slot) {
  overload_.count_served();
  auto valid = validate(arrival);
  if (arrival.restarts != arrival.route->restarts)
    valid = fail(Error{.message = "its origin has restarted since"});
  if (!valid) {
    Door::release(slot);
    return refuse(arrival, valid.error());
  }

  const auto [ticket, original] = memory_.recall(arrival);
  if (original == nullptr) return hand_over(std::move(arrival), slot, ticket);
  Door::release(slot);
  repeat_answer(arrival, *original);
}

void Server::hand_over(Arrival arrival, const Door::Slot& slot, AnswerMemory::Ticket ticket) {
  Origin& origin = arrival.route->origin;
  if (origin.realm != arrival.envelope.origin_realm) origin.realm = arrival.envelope.origin_realm;
  const Message request = arrival.request;
  if (context_.traces.any()) {
    context_.traces.offer({{arrival.time, arrival.link->ends().remote, arrival.link->ends().local, request}});
  }
  try {
    context_.services.at(request.application())
        .handle(request, origin,
                Reply(std::make_shared<InProgress>(*this, std::move(arrival), slot, ticket)));
  } catch (const std::exception& error) {
    spdlog::error("diameter.handler-failed on a request from {}: {}; please report this", origin.identity,
                  in_quotes(error.what()));
  }
  context_.traces.offer(std::nullopt);
}

void Server::resume_links() {
  std::erase_if(paused_, [&](const auto& paused) {
    if (door_.is_overfull(paused.second)) return false;
    paused.first->set_paused(false);
    return true;
  });
}

void Server::shed(const Arrival& arrival) {
  // A request that has been served must not be told otherwise when it comes again.
  if ((arrival.request.flags() & wire::retransmitted_flag) != 0) {
    if (AnswerMemory::Entry* original = memory_.find(arrival)) return repeat_answer(arrival, *original);
  }
  ++context_.counters.shed[static_cast<std::size_t>(arrival.triage.urgency)];
  overload_.count_shed();
  answer(arrival, ResultCode::too_busy, too_busy_.bytes());
}

void Server::repeat_answer(const Arrival& duplicate, AnswerMemory::Entry& original) {
  ++context_.counters.duplicates;
  if (original.result) return answer(duplicate, *original.result, original.body);
  if (original.duplicates.size() < max_waiting_duplicates) original.duplicates.push_back(duplicate);
}

void Server::refuse(const Arrival& arrival, const Error& error) {
  ++context_.counters.invalid;
  spdlog::debug("diameter.request-refused from {} with {}: {}", arrival.peer->settings().identity,
                error.result.code, error.message);
  answer(arrival, error.result, Builder().explain(error).bytes());
}

// RFC 6733 §6.2 and §7.2.
void Server::answer(const Arrival& arrival, Result result, std::string_view body) {
  const Message& request = arrival.request;
  const Envelope& envelope = arrival.envelope;
  scratch_.clear();
  if (!envelope.session_id.empty()) scratch_.add(avp::session_id, envelope.session_id);
  context_.add_origin(scratch_);
  scratch_.add(result);
  if (!result.is_protocol_error()) {
    for (const AvpDefinition* echoed : context_.dictionary->echoed(request.command())) {
      const Avp<std::uint32_t> number{echoed->key()};
      scratch_.add_if(number, request.find(number));
    }
  }
  scratch_.append(body);
  if (envelope.takes_overload_reports) overload_.add_to(scratch_, context_.clock.now());
  if (envelope.has_proxy_info) {
    for (const Group proxy : request.all(avp::proxy_info)) scratch_.add(avp::proxy_info, proxy);
  }
  arrival.peer->count_sent();
  context_.transmit(*arrival.link, {answer_header(request, result), scratch_.bytes(), arrival.triage.urgency,
                                    envelope.session_id});
}

}  // namespace bluelight::diameter
