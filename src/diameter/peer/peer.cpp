#include "diameter/peer/peer.hpp"

#include <utility>

#include <spdlog/spdlog.h>

#include "diameter/peer/capabilities.hpp"

namespace bluelight::diameter {
namespace {

bool is_base_command(Command command) {
  return command == Command::capabilities_exchange || command == Command::device_watchdog ||
         command == Command::disconnect_peer;
}

PeerState shown_state(PeerMachine::State state) {
  switch (state) {
    case PeerMachine::State::closed:
      return PeerState::closed;
    case PeerMachine::State::open:
      return PeerState::open;
    case PeerMachine::State::suspect:
      return PeerState::suspect;
    case PeerMachine::State::closing:
      return PeerState::closing;
    default:
      return PeerState::connecting;
  }
}

}  // namespace

Peer::Peer(Context& context, PeerEvents& events, PeerSettings settings)
    : context_(context),
      events_(events),
      settings_(std::move(settings)),
      machine_(context.settings.timers,
               static_cast<std::uint32_t>(std::hash<std::string>{}(settings_.identity))),
      host_(settings_.identity),
      status_{.since = context.clock.now()} {}

PeerStatus Peer::status() const {
  PeerStatus status = status_;
  status.identity = settings_.identity;
  status.role = settings_.role;
  status.profile = settings_.profile;
  if (link_) {
    status.address = link_->ends().remote_text();
    status.unsent_bytes = link_->unsent_bytes();
  }
  return status;
}

void Peer::stop(DisconnectCause cause) {
  leaving_because_ = cause;
  perform(machine_.stop(context_.clock.now()));
}

void Peer::reconfigure(PeerSettings settings) {
  const bool same_role = settings.role == settings_.role;
  settings_ = std::move(settings);
  if (!same_role || (link_ && !check_link(settings_, *link_))) stop(DisconnectCause::rebooting);
}

void Peer::tick() {
  const PeerMachine::State before = machine_.state();
  const auto actions = machine_.on_tick(context_.clock.now());
  if (machine_.state() != before) {
    if (before == PeerMachine::State::suspect) status_.last_error = "it does not answer the watchdog";
    if (before == PeerMachine::State::closing) status_.last_error = "it did not answer our DPR";
    if (shown_state(before) == PeerState::connecting) note_failure("no CEA came within timers.capabilities");
  }
  perform(actions);
}

void Peer::offer(const std::shared_ptr<Link>& link, const Message& cer) {
  auto acceptable = check_capabilities(context_, settings_, *link, cer);
  if (acceptable && offered_.link)
    acceptable = fail(Error{.message = "another of its links awaits the election"});
  if (!acceptable) {
    note_failure(acceptable.error().message);
    return refuse_cer(context_, *link, cer, acceptable.error());
  }
  if (shows_restart(cer)) {
    status_.last_error = "it has restarted, and called anew";
    perform(machine_.on_link_ended(context_.clock.now()));
  }
  link->observe(*this);
  offered_ = {link, cer};
  perform(machine_.on_cer(context_.clock.now(),
                          lower_case(context_.settings.identity) > lower_case(settings_.identity)));
}

/// RFC 6733 §8.16: the link in use then belongs to a process that is gone, however open it looks.
bool Peer::shows_restart(const Message& cer) const {
  const std::uint32_t state_id = cer.find(avp::origin_state_id).value_or(0);
  return is_up() && state_id != 0 && link_state_id_ != 0 && state_id != link_state_id_;
}

void Peer::on_connected(Link& /*link*/) { perform(machine_.on_dialled()); }

void Peer::on_frame(Link& link, const Frame& frame) {
  const Message message(frame.bytes);
  if (&link == link_.get()) {
    ++status_.messages_in;
    machine_.on_traffic(context_.clock.now());
    show_state();
    if (frame.fault) {
      ++context_.counters.invalid;
      if (message.is_request()) context_.answer_plainly(link, message, *frame.fault);
      return;
    }
    context_.note_received(link, message);
    return is_base_command(message.command()) ? on_base_message(message) : events_.on_message(*this, message);
  }
  if (&link != dialled_.link.get()) return on_closed(link, "it sent a message before our CEA");

  const auto acceptable = frame.fault ? fail(*frame.fault) : check_cea(link, message);
  if (!acceptable) return on_closed(link, acceptable.error().message);
  context_.note_received(link, message);
  dialled_.greeting = message;
  perform(machine_.on_cea(context_.clock.now()));
}

void Peer::on_closed(Link& link, const std::string& cause) {
  if (&link == link_.get()) {
    status_.last_error = cause;
    perform(machine_.on_link_ended(context_.clock.now()));
  } else if (&link == dialled_.link.get()) {
    note_failure(cause);
    perform(machine_.on_dial_failed(context_.clock.now()));
  } else {
    std::exchange(offered_, {}).link->close();
    machine_.on_offer_lost();
  }
}

Decoded<void> Peer::check_cea(const Link& link, const Message& cea) const {
  const auto refusal = [](std::string cause) { return fail(Error{.message = std::move(cause)}); };
  if (cea.is_request() || cea.command() != Command::capabilities_exchange) return refusal("it sent no CEA");
  if (auto sound = context_.dictionary->check_structure(cea, context_.settings.limits.nesting); !sound) {
    return sound;
  }
  if (!cea.result().succeeded()) {
    return refusal(fmt::format("it refused our CER with {} {}", cea.result().code,
                               in_quotes(cea.find(avp::error_message).value_or(""))));
  }
  const std::string_view host = cea.find(avp::origin_host).value_or("");
  if (settings_.role != Role::pcrf && !same_identity(host, settings_.identity)) {
    return refusal(fmt::format("{} answered in its place", in_quotes(host)));
  }
  return check_capabilities(context_, settings_, link, cea);
}

void Peer::on_base_message(const Message& message) {
  const Time now = context_.clock.now();
  if (!message.is_request()) {
    if (message.command() != Command::disconnect_peer || machine_.state() != PeerMachine::State::closing)
      return;
    status_.last_error = "we took leave of it";
    return perform(machine_.on_link_ended(now));
  }

  count_sent();
  if (const auto valid = context_.dictionary->check_base_request(message, context_.settings.limits.nesting);
      !valid) {
    ++context_.counters.invalid;
    return context_.answer_plainly(*link_, message, valid.error());
  }
  const bool greeting = message.command() == Command::capabilities_exchange;
  context_.answer_plainly(*link_, message, {ResultCode::success},
                          greeting ? our_capabilities(context_, *link_, settings_.role) : Builder{});
  if (message.command() == Command::device_watchdog) events_.on_watchdog(*this, message);
  if (message.command() == Command::disconnect_peer) {
    status_.last_error = "it took leave with a DPR";
    perform(machine_.on_link_ended(now, message.find(avp::disconnect_cause) == DisconnectCause::rebooting));
  }
}

void Peer::show_state() {
  if (const PeerState state = shown_state(machine_.state()); state != status_.state) {
    status_.state = state;
    status_.since = context_.clock.now();
  }
}

void Peer::perform(const PeerMachine::Actions& actions) {
  show_state();
  for (const PeerMachine::Action action : actions) perform(action);
}

void Peer::perform(PeerMachine::Action action) {
  using Action = PeerMachine::Action;
  switch (action) {
    case Action::dial:
      dialled_.link = context_.network->dial(*settings_.connect, *this);
      return;
    case Action::send_cer:
      return send_base_request(*dialled_.link, Command::capabilities_exchange,
                               our_capabilities(context_, *dialled_.link, settings_.role));
    case Action::use_dialled:
      return use(std::exchange(dialled_, {}));
    case Action::drop_dialled:
      return std::exchange(dialled_, {}).link->close();
    case Action::accept_offered:
      context_.answer_plainly(*offered_.link, *offered_.greeting, {ResultCode::success},
                              our_capabilities(context_, *offered_.link, settings_.role));
      return use(std::exchange(offered_, {}));
    case Action::refuse_offered: {
      const Greeted refused = std::exchange(offered_, {});
      return refuse_cer(context_, *refused.link, *refused.greeting,
                        {link_ ? ResultCode::unable_to_comply : ResultCode::election_lost,
                         fmt::format("{} has another link", settings_.identity)});
    }
    case Action::send_dwr:
      return send_base_request(*link_, Command::device_watchdog, {});
    case Action::send_dpr:
      return send_base_request(*link_, Command::disconnect_peer,
                               Builder().add(avp::disconnect_cause, leaving_because_));
    case Action::fail_over:
      spdlog::warn("diameter.peer-suspect {} does not answer the watchdog; check it and the path to it",
                   settings_.identity);
      return events_.on_suspect(*this);
    case Action::drop_link:
      return drop_link();
  }
}

void Peer::use(Greeted greeted) {
  link_ = std::move(greeted.link);
  link_state_id_ = greeted.greeting->find(avp::origin_state_id).value_or(0);
  host_ = greeted.greeting->find(avp::origin_host).value_or(settings_.identity);
  status_.product = greeted.greeting->find(avp::product_name).value_or("");
  spdlog::info("diameter.peer-up {} ({}) at {}, product {}", settings_.identity, name_of(settings_.role),
               link_->ends().remote_text(), in_quotes(status_.product));
  events_.on_up(*this, *greeted.greeting);
}

void Peer::drop_link() {
  std::exchange(link_, nullptr)->close();
  spdlog::info("diameter.peer-down {}: {}", settings_.identity, status_.last_error);
  events_.on_down(*this);
}

/// A peer that fails the same way at every try is logged once.
void Peer::note_failure(const std::string& cause) {
  if (std::exchange(status_.last_error, cause) == cause) return;
  spdlog::warn("diameter.link-failed {}: {}", settings_.identity, cause);
}

void Peer::send_base_request(Link& link, Command command, const Builder& body) {
  Builder request;
  context_.add_origin(request);
  request.append(body.bytes());
  // The DPR leaves after the answers that are waiting.
  const Urgency urgency = command == Command::disconnect_peer ? Urgency::background : Urgency::emergency;
  count_sent();
  context_.transmit(link, {context_.request_header(Application::base, command), request.bytes(), urgency});
}

}  // namespace bluelight::diameter
