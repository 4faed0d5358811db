#pragma once

// What Gx and Rx read and write alike.

#include <algorithm>
#include <cstdint>
#include <initializer_list>
#include <optional>

#include "base/imsi.hpp"
#include "base/ip.hpp"
#include "base/quantities.hpp"
#include "diameter/builder.hpp"
#include "diameter/message.hpp"

namespace bluelight::peers {

/// A device's addresses; "any" where it has none of that family.
struct Addresses {
  IpPrefix ipv4;
  IpPrefix ipv6;

  [[nodiscard]] bool empty() const { return ipv4.is_any() && ipv6.is_any(); }
  [[nodiscard]] const IpPrefix& first() const { return ipv4.is_any() ? ipv6 : ipv4; }
  [[nodiscard]] bool contain(const IpPrefix& address) const {
    return (!ipv4.is_any() && ipv4.contains(address)) || (!ipv6.is_any() && ipv6.contains(address));
  }
};

/// Framed-IP-Address and Framed-IPv6-Prefix.
diameter::Decoded<Addresses> decode_addresses(const diameter::Group& request);

/// The Subscription-Id that is an IMSI, wherever it stands among the others. Empty if there is none.
diameter::Decoded<Imsi> decode_imsi(const diameter::Group& request);

/// A rate as an AVP holds it, in 32 bits.
constexpr std::uint32_t rate_value(Bitrate rate) {
  return static_cast<std::uint32_t>(std::min<std::int64_t>(rate.bit_s, UINT32_MAX));
}

/// A Feature-List with these bits set.
template <class Feature>
constexpr std::uint32_t feature_list(std::initializer_list<Feature> features) {
  std::uint32_t list = 0;
  for (const Feature feature : features) list |= 1U << static_cast<unsigned>(feature);
  return list;
}

/// The features of list 1 that the request offers, if it names any: TS 29.229 §7.2.
std::optional<std::uint32_t> offered_features(const diameter::Group& request);

/// Answers an offer of features with those that both sides have.
void agree_features(diameter::Builder& answer, const diameter::Group& request, std::uint32_t ours);

}  // namespace bluelight::peers
