#include "diameter/settings.hpp"

#include <algorithm>
#include <charconv>
#include <set>

#include <fmt/core.h>

#include "diameter/context.hpp"
#include "diameter/resources.hpp"

namespace bluelight::diameter {
namespace {

constexpr std::uint16_t default_tls_port = 5658;  // RFC 6733 §2.1
/// Validation recurses once per level.
constexpr std::size_t deepest_nesting = 256;

bool is_host_name(std::string_view name) {
  return !name.empty() && name.size() <= 255 && std::ranges::all_of(name, [](unsigned char letter) {
    return std::isalnum(letter) != 0 || letter == '.' || letter == '-' || letter == '_';
  });
}

bool is_ip_address(std::string_view text) {
  return text != "any" && text.find('/') == std::string_view::npos && IpPrefix::parse(text).has_value();
}

Expected<void> check_peer(const PeerSettings& peer, const NodeSettings& node) {
  if (!is_host_name(peer.identity)) return fail("its identity is no host name");
  if (same_identity(peer.identity, node.identity)) return fail("it has this node's own identity");
  if (peer.role != Role::agent && !peer.origins.empty()) return fail("only an agent has origins");
  for (const OriginSettings& origin : peer.origins) {
    if (!is_host_name(origin.identity))
      return fail(fmt::format("its origin {} is no host name", in_quotes(origin.identity)));
  }
  const bool dials_tls = peer.connect && peer.connect->transport == Transport::tls;
  if ((peer.require_tls || dials_tls) && !node.tls) return fail("TLS needs a certificate, a key and a ca");
  if (peer.require_tls && peer.connect && !dials_tls) return fail("it must use TLS, so connect needs tls://");
  if (peer.connect && peer.connect->port == 0) return fail("port 0 cannot be dialled");
  return {};
}

Expected<void> check_node(const NodeSettings& node) {
  if (!is_host_name(node.identity))
    return fail(fmt::format("the identity {} is no host name", in_quotes(node.identity)));
  if (!is_host_name(node.realm))
    return fail(fmt::format("the realm {} is no domain name", in_quotes(node.realm)));
  if (node.limits.nesting > deepest_nesting)
    return fail(fmt::format("nesting can be {} at most", deepest_nesting));
  for (const Endpoint& endpoint : node.listen) {
    if (!is_ip_address(endpoint.host))
      return fail(fmt::format("cannot listen on {}: it is no IP address", endpoint.text()));
    if (endpoint.transport == Transport::tls && !node.tls) {
      return fail(fmt::format("to listen on {} needs a TLS certificate, a key and a ca", endpoint.text()));
    }
  }
  std::set<std::string> seen;
  for (const PeerSettings& peer : node.peers) {
    auto valid = check_peer(peer, node);
    if (!seen.insert(lower_case(peer.identity)).second) valid = fail("it is listed twice");
    if (!valid) return fail(fmt::format("peer {}: {}", in_quotes(peer.identity), valid.error()));
  }
  return {};
}

}  // namespace

Expected<Endpoint> Endpoint::parse(std::string_view text) {
  const auto invalid = [whole = text](std::string_view cause) {
    return fail(fmt::format("{} {}; write it as 127.0.0.1:3868, [::1]:3868 or tls://10.0.0.1:5658",
                            in_quotes(whole), cause));
  };
  Endpoint endpoint;
  if (const auto scheme_end = text.find("://"); scheme_end != std::string_view::npos) {
    const auto transport = from_name<Transport>(text.substr(0, scheme_end));
    if (!transport) return invalid("has a transport other than tcp, tls or sctp");
    endpoint.transport = *transport;
    if (transport == Transport::tls) endpoint.port = default_tls_port;
    text.remove_prefix(scheme_end + 3);
  }

  if (const auto colon = text.rfind(':'); colon != std::string_view::npos && !text.ends_with(']')) {
    const auto [end, error] = std::from_chars(text.begin() + colon + 1, text.end(), endpoint.port);
    if (error != std::errc{} || end != text.end()) return invalid("has no valid port");
    text = text.substr(0, colon);
  }
  const bool bracketed = text.starts_with('[') && text.ends_with(']');
  endpoint.host = bracketed ? text.substr(1, text.size() - 2) : text;
  if (bracketed ? !is_ip_address(endpoint.host) : !is_host_name(endpoint.host))
    return invalid("has no valid host");
  return endpoint;
}

std::string Endpoint::text() const {
  const std::string scheme = transport == Transport::tcp ? "" : fmt::format("{}://", name_of(transport));
  if (host.find(':') == std::string::npos) return fmt::format("{}{}:{}", scheme, host, port);
  return fmt::format("{}[{}]:{}", scheme, host, port);
}

Expected<Resources> Resources::load(const NodeSettings& settings) {
  if (const auto valid = check_node(settings); !valid) return fail(valid.error());
  auto dictionary = Dictionary::load(settings.dictionaries);
  if (!dictionary) return fail(dictionary.error());
  Resources resources{std::move(*dictionary)};
  if (settings.tls) {
    auto tls = TlsContext::load(*settings.tls);
    if (!tls) return fail(tls.error());
    resources.tls = std::move(*tls);
  }
  return resources;
}

Expected<void> check(const NodeSettings& settings) {
  if (const auto resources = Resources::load(settings); !resources) return fail(resources.error());
  return {};
}

}  // namespace bluelight::diameter
