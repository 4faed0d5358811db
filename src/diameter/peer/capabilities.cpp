#include "diameter/peer/capabilities.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace bluelight::diameter {
namespace {

constexpr std::uint32_t relay_application = 0xffffffff;
constexpr std::uint32_t vendor_etsi = 13019;
constexpr std::uint32_t no_inband_security = 0;

bool lists_application(const Group& avps, Application application) {
  for (const std::uint32_t id : avps.all(avp::auth_application_id)) {
    if (id == static_cast<std::uint32_t>(application) || id == relay_application) return true;
  }
  return avps.find(avp::acct_application_id) == relay_application;
}

bool offers_application(const Message& message, Application application) {
  for (const Group specific : message.all(avp::vendor_specific_application_id)) {
    if (lists_application(specific, application)) return true;
  }
  return lists_application(message, application);
}

bool insists_on_inband_tls(const Message& message) {
  for (const std::uint32_t kind : message.all(avp::inband_security_id)) {
    if (kind == no_inband_security) return false;
  }
  return message.has(avp::inband_security_id);
}

}  // namespace

Builder our_capabilities(const Context& context, const Link& link, std::optional<Role> role) {
  Builder avps;
  avps.add(avp::host_ip_address, link.ends().local.address);
  avps.add(avp::vendor_id, 0).add(avp::product_name, "Bluelight");
  if (!role) return avps;

  if (context.settings.origin_state_id != 0) avps.add(avp::origin_state_id, context.settings.origin_state_id);
  avps.add(avp::supported_vendor_id, vendor_3gpp).add(avp::supported_vendor_id, vendor_etsi);
  // Both forms, since some peers heed only one. Never the relay application: it would draw Gy to us.
  for (const auto& [application, service] : context.services) {
    if (!may_speak(*role, application)) continue;
    const auto id = static_cast<std::uint32_t>(application);
    avps.add(avp::auth_application_id, id);
    avps.group(avp::vendor_specific_application_id,
               [&] { avps.add(avp::vendor_id, vendor_3gpp).add(avp::auth_application_id, id); });
  }
  return avps;
}

Decoded<void> check_link(const PeerSettings& peer, const Link& link) {
  const IpPrefix& address = link.ends().remote.address;
  if (!peer.addresses.empty() && std::ranges::none_of(peer.addresses, [&](const IpPrefix& allowed) {
        return allowed.contains(address);
      })) {
    return fail(
        Error{ResultCode::unknown_peer, fmt::format("{} may not use {}", peer.identity, address.text())});
  }
  const bool tls = link.ends().transport == Transport::tls;
  if (peer.require_tls && !tls) {
    return fail(Error{ResultCode::no_common_security, fmt::format("{} must use TLS", peer.identity)});
  }
  if (tls && !link.certifies(peer.identity)) {
    return fail(
        Error{ResultCode::unknown_peer, fmt::format("the certificate does not name {}", peer.identity)});
  }
  return {};
}

Decoded<void> check_capabilities(const Context& context, const PeerSettings& peer, const Link& link,
                                 const Message& message) {
  if (auto allowed = check_link(peer, link); !allowed) return allowed;
  if (link.ends().transport != Transport::tls && insists_on_inband_tls(message)) {
    return fail(Error{ResultCode::no_common_security, "TLS must start before the CER, on a TLS port"});
  }
  for (const auto& [application, service] : context.services) {
    if (may_speak(peer.role, application) && offers_application(message, application)) return {};
  }
  return fail(Error{
      ResultCode::no_common_application,
      fmt::format("{} offers no application that the role {} may speak", peer.identity, name_of(peer.role))});
}

void refuse_cer(Context& context, Link& link, const Message& cer, const Error& error) {
  ++context.counters.links_refused;
  context.answer_plainly(link, cer, error, our_capabilities(context, link, std::nullopt));
  link.close();
}

}  // namespace bluelight::diameter
