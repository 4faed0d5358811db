#include "store/format.hpp"

#include <concepts>

#include <libdeflate.h>

#include "store/packing.hpp"

namespace bluelight::store {

// To add a field: raise `record_version`, pass the field last and only `if (io.version() >= N)`, and add a
// schema step to each back end, so that older releases refuse the store. The bindings stop the build
// until that is done.
constexpr unsigned record_version = 2;

template <class Value, class Type>
concept Is = std::same_as<std::remove_const_t<Value>, Type>;

void transfer(auto& io, Is<Area> auto& area) {
  io(area.mnc_digits);
  if (area.known()) io(area.mcc, area.mnc, area.code);
}

void transfer(auto& io, Is<Rates> auto& rates) { io(rates.uplink.bit_s, rates.downlink.bit_s); }

void transfer(auto& io, Is<Arp> auto& arp) { io(arp.level.value, arp.may_preempt, arp.preemptable); }

void transfer(auto& io, Is<PerDirection> auto& values) { io(values.uplink, values.downlink); }

void transfer(auto& io, Is<FlowEnd> auto& end) { io(end.address, end.ports.first, end.ports.last); }

void transfer(auto& io, Is<MediaFlow> auto& media_flow) {
  auto& [flow, number, rtcp, gate, maximum] = media_flow;
  auto& [direction, protocol, remote, device] = flow;
  io(direction, protocol, remote, device, number, rtcp, gate, maximum);
}

void transfer(auto& io, Is<Medium> auto& medium) {
  auto& [number, type, gate, shares_priority, maximum, minimum, senders, receivers, key, flows] = medium;
  io(number, type, gate, shares_priority, maximum, minimum, senders, receivers, key, flows);
}

void transfer(auto& io, Is<Service> auto& service) {
  auto& [media, application, af_identifier, group, urn, charging_id, trusted, mps, preliminary, forked,
         priority, may_preempt, preemptable, victim_order, notices] = service;
  io(media, application, af_identifier, group, urn, charging_id, trusted, mps, preliminary, forked, priority);
  io(may_preempt, preemptable, victim_order, notices.bits);
}

void transfer(auto& io, Is<RuleTerms> auto& terms) {
  auto& [qos, gate, flows, extras] = terms;
  auto& [qci, arp, guaranteed, maximum] = qos;
  io(qci.value, arp, guaranteed, maximum, gate, flows, extras);
}

void transfer(auto& io, Is<Rule> auto& rule) {
  auto& [serial, medium, wanted, installed, in_doubt, confirmed, suspended, nudge, failure] = rule;
  io(serial, medium, wanted, installed, in_doubt, confirmed, suspended, nudge, failure);
}

void transfer(auto& io, Is<CallState> auto& call) {
  auto& [id, connection, origin, phase, af, session, service, started, category, stage, video_shed, demoted,
         overstayed, rules_made, rules, had_emergency, had_peril] = call;
  io(id, connection, origin, phase, af, session, service, started, category, stage, video_shed, demoted);
  io(overstayed, rules_made, rules);
  if (io.version() >= 2) io(had_emergency, had_peril);
}

void transfer(auto& io, Is<ConnectionState> auto& connection) {
  auto& [id, gateway, session, imsi, apn, ipv4, ipv6, location, bearer, callback_until, reports_location,
         reports_access, bearer_in_doubt] = connection;
  io(id, gateway, session, imsi, apn, ipv4, ipv6, location.tracking_area, location.cell);
  io(bearer.qci.value, bearer.arp, bearer.ambr, callback_until, reports_location, reports_access);
  if (io.version() >= 2) io(bearer_in_doubt);
}

/// The rest of a peer comes from the settings.
void transfer(auto& io, Is<PeerState> auto& peer) {
  io(peer.id, peer.host, peer.realm, peer.origin_state);
  if (io.version() >= 2) io(peer.restarted_before);
}

void transfer(auto& io, Is<PoolHold> auto& hold) {
  auto& [pool, stage, until, reason] = hold;
  io(pool, stage, until, reason);
}

namespace {

constexpr std::size_t checksum_size = 4;

std::string checksum_of(std::string_view bytes) {
  const std::uint32_t crc = libdeflate_crc32(0, bytes.data(), bytes.size());
  std::string sum;
  for (unsigned shift = 0; shift < 32; shift += 8) sum.push_back(static_cast<char>(crc >> shift));
  return sum;
}

}  // namespace

template <class State>
void encode(const State& state, std::string& out) {
  const std::size_t start = out.size();
  Packer(out, record_version)(record_version, state);
  out += checksum_of(std::string_view(out).substr(start));
}

template <class State>
Expected<State> decode(std::string_view record) {
  if (record.size() <= checksum_size) return fail("it is cut short");
  const std::string_view content = record.substr(0, record.size() - checksum_size);
  if (!record.ends_with(checksum_of(content))) return fail("its checksum is wrong");
  const unsigned version = static_cast<std::uint8_t>(content.front());
  if (version > record_version) return fail("it is from a newer version of Bluelight");

  State state;
  Unpacker unpacker(content.substr(1), version);
  unpacker(state);
  if (!unpacker.read_exactly()) return fail("its fields make no sense");
  return state;
}

template void encode(const PeerState&, std::string&);
template void encode(const PoolHold&, std::string&);
template void encode(const ConnectionState&, std::string&);
template void encode(const CallState&, std::string&);
template Expected<PeerState> decode(std::string_view);
template Expected<PoolHold> decode(std::string_view);
template Expected<ConnectionState> decode(std::string_view);
template Expected<CallState> decode(std::string_view);

}  // namespace bluelight::store
