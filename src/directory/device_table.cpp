#include "directory/device_table.hpp"

#include <bit>

#include <boost/container_hash/hash.hpp>

namespace bluelight::directory {
namespace {

constexpr std::uint64_t word_bits = 64;

std::uint64_t bit_of(Imsi imsi) { return std::uint64_t{1} << (imsi.packed() % word_bits); }

/// The digits after a 1, or after a 2 for a plus, which keeps leading zeros.
std::uint64_t pack_msisdn(std::string_view msisdn) {
  const bool plus = msisdn.starts_with('+');
  std::uint64_t packed = plus ? 2 : 1;
  for (const char digit : msisdn.substr(plus ? 1 : 0)) {
    packed = packed * 10 + static_cast<std::uint64_t>(digit - '0');
  }
  return packed;
}

std::string unpack_msisdn(std::uint64_t packed) {
  const std::string digits = std::to_string(packed);
  return (digits.front() == '2' ? "+" : "") + digits.substr(1);
}

/// Covers what commonly tells subscriptions apart; equality settles the rest.
std::size_t digest_of(const Device& device) {
  std::size_t digest = boost::hash_value(device.category);
  boost::hash_combine(digest, device.agency);
  for (const ApnProfile& apn : device.apns) {
    const Rates ambr = apn.ambr.value_or(Rates{});
    boost::hash_combine(digest, apn.name);
    boost::hash_combine(digest, ambr.uplink.bit_s);
    boost::hash_combine(digest, ambr.downlink.bit_s);
    for (const StaticRule& rule : apn.rules) {
      boost::hash_combine(digest, rule.qos.maximum.downlink.bit_s);
      for (const Flow& flow : rule.flows) {
        boost::hash_combine(digest, flow.remote.address);
        boost::hash_combine(digest, flow.remote.ports.first);
        boost::hash_combine(digest, flow.device.address);
      }
    }
  }
  return digest;
}

}  // namespace

void ImsiSet::insert(Imsi imsi) { words_[imsi.packed() / word_bits] |= bit_of(imsi); }

void ImsiSet::erase(Imsi imsi) {
  const auto word = words_.find(imsi.packed() / word_bits);
  if (word == words_.end()) return;
  word->second &= ~bit_of(imsi);
  if (word->second == 0) words_.erase(word);
}

Imsi ImsiSet::after(Imsi imsi) const {
  const std::uint64_t from = imsi.packed() + 1;
  for (auto word = words_.lower_bound(from / word_bits); word != words_.end(); ++word) {
    const std::uint64_t first = word->first * word_bits;
    const std::uint64_t skipped = first < from ? from - first : 0;
    if (const std::uint64_t bits = word->second >> skipped; bits != 0) {
      return Imsi::from_packed(first + skipped + static_cast<std::uint64_t>(std::countr_zero(bits)));
    }
  }
  return {};
}

void DeviceTable::put(Device device) {
  const Imsi imsi = std::exchange(device.imsi, {});
  const std::uint64_t msisdn = pack_msisdn(std::exchange(device.msisdn, {}));
  erase(imsi);
  if (!device.agency.empty()) by_agency_[device.agency].insert(imsi);
  all_.insert(imsi);
  slots_.emplace(imsi, Slot{&share(std::move(device)), msisdn});
}

void DeviceTable::erase(Imsi imsi) {
  const auto slot = slots_.find(imsi);
  if (slot == slots_.end()) return;
  Shared& shared = *slot->second.shared;
  if (const auto owned = by_agency_.find(shared.device.agency); owned != by_agency_.end()) {
    owned->second.erase(imsi);
    if (owned->second.empty()) by_agency_.erase(owned);
  }
  release(shared);
  all_.erase(imsi);
  slots_.erase(slot);
}

const Device* DeviceTable::shared_part(Imsi imsi) const {
  const auto slot = slots_.find(imsi);
  return slot == slots_.end() ? nullptr : &slot->second.shared->device;
}

std::optional<Device> DeviceTable::get(Imsi imsi) const {
  const auto slot = slots_.find(imsi);
  if (slot == slots_.end()) return std::nullopt;
  Device device = slot->second.shared->device;
  device.imsi = imsi;
  device.msisdn = unpack_msisdn(slot->second.msisdn);
  return device;
}

Imsi DeviceTable::after(Imsi imsi, std::string_view agency) const {
  if (agency.empty()) return all_.after(imsi);
  const auto owned = by_agency_.find(agency);
  return owned == by_agency_.end() ? Imsi{} : owned->second.after(imsi);
}

DeviceTable::Shared& DeviceTable::share(Device device) {
  const std::size_t digest = digest_of(device);
  auto [entry, end] = shared_by_digest_.equal_range(digest);
  while (entry != end && entry->second.device != device) ++entry;
  if (entry == end) entry = shared_by_digest_.emplace(digest, Shared{std::move(device), digest});
  ++entry->second.devices;
  return entry->second;
}

void DeviceTable::release(Shared& shared) {
  if (--shared.devices > 0) return;
  auto entry = shared_by_digest_.lower_bound(shared.digest);
  while (&entry->second != &shared) ++entry;
  shared_by_digest_.erase(entry);
}

}  // namespace bluelight::directory
