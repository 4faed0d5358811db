#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "base/text.hpp"
#include "diameter/dictionary/dictionary.hpp"
#include "diameter/net/network.hpp"
#include "diameter/service.hpp"
#include "diameter/settings.hpp"
#include "diameter/status.hpp"
#include "diameter/traces.hpp"

namespace bluelight::diameter {

/// What the parts of one Node share.
struct Context {
  const Clock& clock;
  NodeSettings settings;
  std::unique_ptr<Dictionary> dictionary;
  std::unique_ptr<Network> network;
  std::map<Application, Service> services;
  Counters counters;
  Traces traces;
  std::uint32_t last_id = 0;

  /// The header of a new request. One number serves as its Hop-by-Hop and its End-to-End identifier.
  Header request_header(Application application, Command command);
  void add_origin(Builder& message) const;

  /// Every message leaves through here, to be traced and logged.
  void transmit(Link& link, const Outgoing& message);
  void note_received(const Link& link, const Message& message);
  /// Answers a request outside any application: one of the base protocol, or one that cannot be read.
  void answer_plainly(Link& link, const Message& request, const Error& outcome, Builder body = {});
};

Header answer_header(const Message& request, Result result);

/// Diameter identities compare without regard to case.
bool same_identity(std::string_view one, std::string_view other);

bool may_speak(Role role, Application application);

}  // namespace bluelight::diameter
