#include "diameter/traces.hpp"

#include <utility>

#include <fmt/core.h>

namespace bluelight::diameter {
namespace {

/// Wireshark's "exported PDU" link type names its dissector, so any port and TLS links decode alike.
constexpr std::uint32_t exported_pdu_link = 252;

enum class PduTag : std::uint16_t {
  end = 0,
  dissector = 12,
  ipv4_source = 20,
  ipv4_destination = 21,
  ipv6_source = 22,
  ipv6_destination = 23,
  port_type = 24,
  source_port = 25,
  destination_port = 26,
};

std::string word_bytes(std::size_t value) {
  std::string bytes(4, '\0');
  wire::write32(bytes.data(), static_cast<std::uint32_t>(value));
  return bytes;
}

std::string tagged(PduTag tag, std::string_view value) {
  return word_bytes(static_cast<std::size_t>(tag) << 16 | value.size()).append(value);
}

std::string tagged_address(PduTag v4, PduTag v6, const IpPrefix& address) {
  const auto bytes = address.bytes();
  return tagged(bytes.size() == 4 ? v4 : v6, std::string(bytes.begin(), bytes.end()));
}

std::string pcap_record(const TracedMessage& traced) {
  constexpr std::size_t tcp_ports = 2;
  std::string packet = tagged(PduTag::dissector, "diameter");
  packet += tagged_address(PduTag::ipv4_source, PduTag::ipv6_source, traced.from.address);
  packet += tagged_address(PduTag::ipv4_destination, PduTag::ipv6_destination, traced.to.address);
  packet += tagged(PduTag::port_type, word_bytes(tcp_ports));
  packet += tagged(PduTag::source_port, word_bytes(traced.from.port));
  packet += tagged(PduTag::destination_port, word_bytes(traced.to.port));
  packet += tagged(PduTag::end, "");
  packet += traced.message.bytes();

  const auto microseconds = static_cast<std::size_t>(traced.time.time_since_epoch().count());
  return word_bytes(microseconds / 1'000'000) + word_bytes(microseconds % 1'000'000) +
         word_bytes(packet.size()) + word_bytes(packet.size()) + packet;
}

std::string pcap_header() {
  constexpr std::uint32_t magic = 0xa1b2c3d4;
  constexpr std::uint32_t version_2_4 = 0x00020004;
  constexpr std::uint32_t longest_packet = 262'144;
  return word_bytes(magic) + word_bytes(version_2_4) + word_bytes(0) + word_bytes(0) +
         word_bytes(longest_packet) + word_bytes(exported_pdu_link);
}

}  // namespace

Expected<void> Traces::start(std::string_view name) {
  if (traces_.size() >= max_traces && !traces_.contains(name)) {
    return fail(fmt::format("at most {} traces can run at once", max_traces));
  }
  traces_.try_emplace(std::string(name));
  return {};
}

bool Traces::stop(std::string_view name) {
  const auto found = traces_.find(name);
  if (found == traces_.end()) return false;
  for (const std::string& session : found->second.sessions) by_session_.erase(session);
  traces_.erase(found);
  return true;
}

void Traces::mark(std::string_view name, std::string_view session_id) {
  const auto found = traces_.find(name);
  if (found == traces_.end() || session_id.empty() || follows(session_id)) return;
  Trace& trace = found->second;
  if (trace.sessions.size() == max_sessions) {
    by_session_.erase(trace.sessions.front());
    trace.sessions.pop_front();
  }
  by_session_.emplace(trace.sessions.emplace_back(session_id), &trace);
  if (offered_ && offered_->message.session_id() == session_id)
    record(*std::exchange(offered_, std::nullopt));
}

void Traces::record(const TracedMessage& traced) {
  const auto found = by_session_.find(traced.message.session_id());
  if (found == by_session_.end()) return;
  Trace& trace = *found->second;
  trace.messages.push_back(traced);
  trace.bytes += traced.message.bytes().size();
  for (; trace.bytes > limit_; trace.messages.pop_front())
    trace.bytes -= trace.messages.front().message.bytes().size();
}

std::vector<TraceStatus> Traces::list() const {
  std::vector<TraceStatus> list;
  list.reserve(traces_.size());
  for (const auto& [name, trace] : traces_) list.push_back({name, trace.messages.size(), trace.bytes});
  return list;
}

std::optional<std::string> Traces::pcap(std::string_view name) const {
  const auto found = traces_.find(name);
  if (found == traces_.end()) return std::nullopt;
  std::string file = pcap_header();
  for (const TracedMessage& traced : found->second.messages) file += pcap_record(traced);
  return file;
}

}  // namespace bluelight::diameter
