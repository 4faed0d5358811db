#include "daemon/diameter_settings.hpp"

#include <algorithm>
#include <set>

#include "base/text.hpp"
#include "peers/profile.hpp"

namespace bluelight::daemon {
namespace {

using diameter::Endpoint;

/// A DiameterIdentity: RFC 6733 §4.3.1.
std::string read_host_name(const yaml::Node& node) {
  const std::string& name = node.text();
  const auto allowed = [](unsigned char letter) {
    return std::isalnum(letter) != 0 || letter == '.' || letter == '-' || letter == '_';
  };
  if (name.empty() || name.size() > 255 || !std::ranges::all_of(name, allowed)) {
    node.fail(in_quotes(name) + " is not a host name such as pcrf.example.org");
  }
  return name;
}

diameter::Role read_role(const yaml::Node& node) {
  static constexpr auto roles = names("gateway", "af", "agent");
  return *from_name<diameter::Role>(roles.at(node.one_of(roles, "role")));
}

/// What peers and the hosts behind agents have in common.
template <class Host>
void read_host(const yaml::Map& map, Host& host) {
  host.identity = read_host_name(map["identity"]);
  if (const auto profile = map.find("profile")) {
    const std::vector<std::string_view> profiles = peers::profile_names();
    host.profile = profiles.at(profile->one_of(profiles, "profile"));
  }
  map.read("mission_critical", host.mission_critical);
  map.read("ip_domain", host.ip_domain);
}

diameter::OriginSettings read_origin(const yaml::Node& node) {
  if (node.is_scalar()) return {.identity = read_host_name(node)};
  const yaml::Map map = node.map({"identity", "role", "profile", "mission_critical", "ip_domain"});
  diameter::OriginSettings origin;
  read_host(map, origin);
  if (const auto role = map.find("role")) origin.role = read_role(*role);
  return origin;
}

diameter::PeerSettings read_peer(const yaml::Node& node, bool has_tls) {
  const yaml::Map map = node.map({"identity", "role", "profile", "mission_critical", "ip_domain", "origins",
                                  "addresses", "connect", "require_tls"});
  diameter::PeerSettings peer;
  read_host(map, peer);
  peer.role = read_role(map["role"]);
  map.read("addresses", peer.addresses);
  map.read("connect", peer.connect);
  map.read("require_tls", peer.require_tls);
  for (const yaml::Node& origin : map.items("origins")) {
    if (peer.role != diameter::Role::agent) origin.fail("only an agent has origins");
    peer.origins.push_back(read_origin(origin));
  }
  if (peer.role == diameter::Role::agent && peer.origins.empty()) {
    node.fail("an agent needs origins: the hosts whose requests it may relay");
  }
  if (!has_tls &&
      (peer.require_tls || (peer.connect && peer.connect->transport == diameter::Transport::tls))) {
    node.fail("TLS needs diameter.tls, with a certificate, a key and a ca");
  }
  return peer;
}

Endpoint read_listener(const yaml::Node& node, bool has_tls) {
  Endpoint endpoint = node.parsed(Endpoint::parse);
  if (!IpPrefix::parse(endpoint.host)) node.fail(in_quotes(endpoint.host) + " is not an IP address");
  if (endpoint.transport == diameter::Transport::tls && !has_tls) {
    node.fail("TLS needs diameter.tls, with a certificate, a key and a ca");
  }
  return endpoint;
}

}  // namespace

void read_diameter(const yaml::Node& section, diameter::NodeSettings& settings) {
  const yaml::Map map = section.map({"identity", "realm", "listen", "peers", "tls", "dictionaries"});
  settings.identity = read_host_name(map["identity"]);
  settings.realm = read_host_name(map["realm"]);
  if (const auto tls = map.find("tls")) {
    const yaml::Map files = tls->map({"certificate", "key", "ca"});
    settings.tls = {files["certificate"].path(), files["key"].path(), files["ca"].path()};
  }
  for (const yaml::Node& file : map.items("dictionaries")) settings.dictionaries.push_back(file.path());

  if (!map.find("listen")) settings.listen = {{.host = "127.0.0.1"}};
  for (const yaml::Node& item : map.items("listen")) {
    settings.listen.push_back(read_listener(item, settings.tls.has_value()));
  }
  std::set<std::string> identities;
  for (const yaml::Node& item : map.items("peers")) {
    const std::string& identity =
        settings.peers.emplace_back(read_peer(item, settings.tls.has_value())).identity;
    if (!identities.insert(lower_case(identity)).second) item.fail(in_quotes(identity) + " is listed twice");
  }
}

}  // namespace bluelight::daemon
