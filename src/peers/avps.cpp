#include "peers/avps.hpp"

#include <span>

namespace bluelight::peers {
namespace {

namespace avp = diameter::avp;
using diameter::Group;
using diameter::ResultCode;

constexpr std::uint32_t first_feature_list = 1;

std::span<const std::uint8_t> octets_of(std::string_view value) {
  return {reinterpret_cast<const std::uint8_t*>(value.data()), value.size()};
}

// RFC 3162 §2.3: a reserved octet, the length in bits, and at least the octets that the length covers.
std::optional<IpPrefix> decode_ipv6_prefix(std::span<const std::uint8_t> value) {
  if (value.size() < 2 || value.size() > 2 + 16) return std::nullopt;
  const std::size_t length = value[1];
  if (length == 0 || length > 8 * (value.size() - 2)) return std::nullopt;
  return IpPrefix(IpPrefix::Family::v6, value.subspan(2), value[1]);
}

}  // namespace

diameter::Decoded<Addresses> decode_addresses(const Group& request) {
  Addresses addresses;
  if (const auto value = request.find(avp::framed_ip_address)) {
    if (value->size() != 4) {
      return fail(request.blame(avp::framed_ip_address, ResultCode::invalid_avp_value,
                                "Framed-IP-Address is the 4 octets of an IPv4 address"));
    }
    // 0.0.0.0 stands for an address that DHCP has yet to give.
    const IpPrefix address(IpPrefix::Family::v4, octets_of(*value), 32);
    if (address != IpPrefix::v4(0)) addresses.ipv4 = address;
  }
  if (const auto value = request.find(avp::framed_ipv6_prefix)) {
    const auto prefix = decode_ipv6_prefix(octets_of(*value));
    if (!prefix) {
      return fail(request.blame(
          avp::framed_ipv6_prefix, ResultCode::invalid_avp_value,
          "Framed-IPv6-Prefix is a reserved octet, a length of 1 to 128, and that many bits of prefix"));
    }
    addresses.ipv6 = *prefix;
  }
  return addresses;
}

diameter::Decoded<Imsi> decode_imsi(const Group& request) {
  std::size_t index = 0;
  for (const Group subscription : request.all(avp::subscription_id)) {
    if (subscription.find(avp::subscription_id_type) == diameter::SubscriptionIdType::end_user_imsi) {
      const auto imsi = Imsi::parse(subscription.find(avp::subscription_id_data).value_or(""));
      if (imsi) return *imsi;
      return fail(request.blame(avp::subscription_id, ResultCode::invalid_avp_value, imsi.error(), index));
    }
    ++index;
  }
  return Imsi{};
}

std::optional<std::uint32_t> offered_features(const Group& request) {
  for (const Group features : request.all(avp::supported_features)) {
    if (features.find(avp::vendor_id).value_or(diameter::vendor_3gpp) == diameter::vendor_3gpp &&
        features.find(avp::feature_list_id) == first_feature_list) {
      return features.find(avp::feature_list);
    }
  }
  return std::nullopt;
}

void agree_features(diameter::Builder& answer, const Group& request, std::uint32_t ours) {
  const auto offered = offered_features(request);
  if (!offered) return;
  answer.group(avp::supported_features, [&] {
    answer.add(avp::vendor_id, diameter::vendor_3gpp);
    answer.add(avp::feature_list_id, first_feature_list);
    answer.add(avp::feature_list, *offered & ours);
  });
}

}  // namespace bluelight::peers
