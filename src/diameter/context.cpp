#include "diameter/context.hpp"

#include <spdlog/spdlog.h>

namespace bluelight::diameter {

Header Context::request_header(Application application, Command command) {
  const std::uint8_t proxiable = application == Application::base ? 0 : wire::proxiable_flag;
  ++last_id;
  return {command, application, static_cast<std::uint8_t>(wire::request_flag | proxiable), last_id, last_id};
}

void Context::add_origin(Builder& message) const {
  message.add(avp::origin_host, settings.identity).add(avp::origin_realm, settings.realm);
}

void Context::transmit(Link& link, const Outgoing& message) {
  link.send(message);
  const bool logged = spdlog::should_log(spdlog::level::trace);
  if (!logged && !traces.follows(message.session_id)) return;
  const Message whole = Builder().append(message.avps).finish(message.header);
  traces.record({clock.now(), link.ends().local, link.ends().remote, whole});
  if (logged)
    spdlog::trace("diameter.sent to {}: {}", link.ends().remote_text(), dictionary->describe(whole));
}

void Context::note_received(const Link& link, const Message& message) {
  if (traces.any()) traces.record({clock.now(), link.ends().remote, link.ends().local, message});
  if (spdlog::should_log(spdlog::level::trace)) {
    spdlog::trace("diameter.received from {}: {}", link.ends().remote_text(), dictionary->describe(message));
  }
}

void Context::answer_plainly(Link& link, const Message& request, const Error& outcome, Builder body) {
  Builder answer;
  answer.add_if(avp::session_id, request.find(avp::session_id)).add(outcome.result);
  add_origin(answer);
  answer.append(body.explain(outcome).bytes());
  transmit(link, {answer_header(request, outcome.result), answer.bytes()});
}

Header answer_header(const Message& request, Result result) {
  const int flags =
      (request.flags() & wire::proxiable_flag) | (result.is_protocol_error() ? wire::error_flag : 0);
  return {request.command(), request.application(), static_cast<std::uint8_t>(flags), request.hop_by_hop(),
          request.end_to_end()};
}

bool same_identity(std::string_view one, std::string_view other) {
  return one == other || (one.size() == other.size() && lower_case(one) == lower_case(other));
}

bool may_speak(Role role, Application application) {
  if (role == Role::gateway) return application == Application::gx;
  if (role == Role::af) return application == Application::rx;
  return true;
}

}  // namespace bluelight::diameter
