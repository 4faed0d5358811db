#pragma once

#include <fstream>
#include <string>

#include "diameter/builder.hpp"

namespace bluelight::diameter::testing {

inline std::string from_hex(std::string_view hex) {
  std::string bytes;
  for (; hex.size() >= 2; hex.remove_prefix(2)) {
    bytes += static_cast<char>(std::stoi(std::string(hex.substr(0, 2)), nullptr, 16));
  }
  return bytes;
}

inline Message capture(const std::string& name) {
  std::string hex;
  std::ifstream("tests/e2e/captures/" + name) >> hex;
  if (hex.empty()) throw std::runtime_error(name + " is missing; run this from the root of the repository");
  return Message(from_hex(hex));
}

inline Header next_request(Application application, Command command) {
  static std::uint32_t id = 0;
  ++id;
  return {command, application, wire::request_flag | wire::proxiable_flag, id, id};
}

inline Message request_from(std::string_view host, Application application, Command command,
                            std::string_view session, const Builder& more = {}) {
  Builder avps;
  avps.add(avp::session_id, session).add(avp::origin_host, host).add(avp::origin_realm, "test");
  avps.add(avp::destination_realm, "test")
      .add(avp::auth_application_id, static_cast<std::uint32_t>(application));
  return avps.append(more.bytes()).finish(next_request(application, command));
}

inline Message aar(std::string_view session, const Builder& more = {}, std::string_view host = "af.test") {
  return request_from(host, Application::rx, Command::aa, session, more);
}

inline Message sos(std::string_view session) { return aar(session, Builder().add(avp::service_urn, "sos")); }

inline Message str(std::string_view session) {
  return request_from("af.test", Application::rx, Command::session_termination, session);
}

inline Message ccr(std::string_view session, CcRequestType type, Builder more = {},
                   std::string_view host = "gw.test") {
  more.add(avp::cc_request_type, type).add(avp::cc_request_number, 7);
  return request_from(host, Application::gx, Command::credit_control, session, more);
}

inline Message with_byte(const Message& message, std::size_t offset, int value) {
  std::string bytes(message.bytes());
  bytes.at(offset) = static_cast<char>(value);
  return Message(bytes);
}

inline Message retransmitted(const Message& request) {
  return with_byte(request, wire::flags_offset, request.flags() | wire::retransmitted_flag);
}

}  // namespace bluelight::diameter::testing
