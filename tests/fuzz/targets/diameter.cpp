// From bytes to messages and AVPs, and a whole link to a node.

#include <algorithm>
#include <array>

#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>

#include "diameter/net/framer.hpp"
#include "diameter/node.hpp"
#include "diameter/samples.hpp"
#include "fuzz/rig/messages.hpp"
#include "runtime/event_loop.hpp"

namespace bluelight::fuzz {
namespace {

namespace wire = diameter::wire;

Seeds all_captures() { return captures("*/*"); }

/// Each whole message, or the result code of a fault, that comes of reading `stream` in pieces.
std::vector<std::string> frames_of(std::string_view stream, std::size_t piece_size) {
  constexpr std::size_t limit = 512;
  std::vector<std::string> frames;
  diameter::Framer framer;
  for (std::size_t at = 0; at < stream.size(); at += piece_size) {
    // A copy, so that a frame which outlasts its piece is a use after free.
    const std::vector piece(stream.begin() + at, stream.begin() + std::min(at + piece_size, stream.size()));
    std::string_view input(piece.data(), piece.size());
    while (const auto frame = framer.next(input, limit)) {
      if (frame->fault) require_cause(frame->fault->message);
      require(frame->fault || frame->bytes.size() <= limit, "a message is within the limit");
      frames.push_back(frame->fault ? std::to_string(frame->fault->result.code) : std::string(frame->bytes));
      if (frame->lost) return frames;
    }
    require(input.empty(), "the framer takes all that it is given");
  }
  return frames;
}

void fuzz_framing(std::string_view input) {
  const std::vector<std::string> at_once = frames_of(input, input.size());
  for (const std::size_t piece_size : {3 + input.size() % 19, 100 + input.size() % 900}) {
    require(frames_of(input, piece_size) == at_once, "it is no matter where a stream is cut");
  }
}

Seeds framing_seeds() {
  Seeds seeds = all_captures();
  for (std::size_t index = 1; index < seeds.size(); index += 2) seeds[index] += seeds[index - 1];
  return seeds;
}

template <class Value>
void read_and_write(const diameter::Group& group, const diameter::AvpKey& key) {
  const diameter::Avp<Value> avp{key};
  const auto value = group.find(avp);
  require(group.require(avp).has_value() == value.has_value(), "find() and require() agree");
  require(!value || diameter::Builder().add(avp, *value).view().find(avp) == value, "a value reads back");
}

/// Reads each AVP as each type, whatever the dictionary says.
void read_every_way(std::string_view avps, int depth) {
  for (wire::RawAvp raw; wire::take_avp(avps, raw);) {
    const diameter::Group alone(raw.whole);
    const diameter::AvpKey key{raw.code, raw.vendor};
    require(alone.count(key) == 1, "an AVP is found by its code");
    require(alone.blame(key, diameter::ResultCode::invalid_avp_value, "").failed_avp.size() >= 8,
            "a Failed-AVP has at least a header");
    read_and_write<std::uint32_t>(alone, key);
    read_and_write<std::uint64_t>(alone, key);
    read_and_write<Time>(alone, key);
    read_and_write<IpPrefix>(alone, key);
    if (depth < 4) read_every_way(raw.value, depth + 1);
  }
}

void fuzz_avps(std::string_view input) {
  const diameter::Message message(input);
  read_every_way(message.avps(), 0);
  std::ignore = message.result();
  const std::size_t nesting = diameter::Limits{}.nesting;
  const auto strict = dictionary().check_request(message, nesting);
  if (!strict) require_cause(strict.error().message);
  require(!strict || dictionary().check_structure(message, nesting), "a valid request has a sound structure");
  // Only whole messages get further, from the framer.
  for (const diameter::Message& whole : messages_in(input)) {
    if (const auto base = dictionary().check_base_request(whole, nesting); !base) {
      require_cause(base.error().message);
    }
    require(!dictionary().describe(whole).empty(), "any message can be logged");
  }
}

void fuzz_dictionary(std::string_view input) {
  if (!accepted(diameter::DictionarySource().read("vendor.dict", input))) return;
  accepted(diameter::Dictionary::load({scratch_file("vendor.dict", input)}));
}

/// A node on loopback that answers every valid request with success.
class Listener {
 public:
  Listener() {
    using diameter::Command;
    using enum diameter::Role;
    const diameter::NodeSettings settings{
        .identity = "pcrf.localdomain",
        .realm = "localdomain",
        .listen = {{.host = "127.0.0.1", .port = 0}},
        .peers = {{"smf.localdomain", gateway},
                  {"pcscf.localdomain", af},
                  {.identity = "dra.test", .role = agent, .origins = {{"af.test"}}}},
        .limits = {.message_bytes = 2048, .remembered_answers = 4}};
    node_ = required(diameter::Node::create(loop_.io(), clock_, settings), "a node can be made");
    const auto handle = [](const diameter::Message& /*request*/, const diameter::Origin& /*origin*/,
                           const diameter::Reply& reply) { reply.send(diameter::ResultCode::success); };
    node_->serve(diameter::Application::gx, {{Command::credit_control}, handle});
    node_->serve(diameter::Application::rx, {{Command::aa, Command::session_termination}, handle});
    require(node_->start().has_value(), "a node can listen");
  }

  /// Sends `stream` on a new link, and gives all that comes back before the node closes it.
  std::string converse(std::string_view stream) {
    const int link = socket(AF_INET, SOCK_STREAM, 0);
    const sockaddr_in address{AF_INET, htons(node_->listening().at(0).port), {htonl(INADDR_LOOPBACK)}};
    require(connect(link, reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0,
            "a node accepts");
    send(link, stream.data(), stream.size(), MSG_NOSIGNAL);
    run_until_quiet();
    shutdown(link, SHUT_WR);

    std::string received;
    std::array<char, 4096> buffer{};
    for (ssize_t count = -1; count != 0; loop_.step(std::chrono::microseconds{50})) {
      count = recv(link, buffer.data(), buffer.size(), MSG_DONTWAIT);
      if (count < 0 && errno != EAGAIN) {
        received.clear();  // A reset may have cut it anywhere.
        break;
      }
      received.append(buffer.data(), static_cast<std::size_t>(std::max<ssize_t>(count, 0)));
    }
    close(link);
    run_until_quiet();
    require(node_->counters().in_progress == 0, "no request outlasts its answer");
    return received;
  }

 private:
  void run_until_quiet() {
    for (int step = 0; step < 12; ++step) loop_.step(std::chrono::microseconds{1});
  }

  ManualClock clock_;
  EventLoop loop_;
  std::unique_ptr<diameter::Node> node_;
};

void fuzz_link(std::string_view input) {
  static Listener listener;
  const std::string received = listener.converse(input);
  std::size_t whole = 0;
  for (const diameter::Message& message : messages_in(received)) {
    require_sound(message);
    whole += message.bytes().size();
  }
  require(whole == received.size(), "a node sends only whole messages");
}

Seeds link_seeds() {
  namespace avp = diameter::avp;
  namespace samples = diameter::testing;
  const auto from_agent = [](diameter::Command command, diameter::Builder avps) {
    avps.add(avp::origin_host, "dra.test").add(avp::origin_realm, "test");
    return std::string(avps.finish(samples::next_request(diameter::Application::base, command)).bytes());
  };
  diameter::Builder relay;
  relay.add(avp::vendor_id, 0).add(avp::product_name, "test").add(avp::auth_application_id, UINT32_MAX);
  diameter::Builder relayed;
  relayed.add(avp::destination_host, "pcrf.localdomain").add(avp::route_record, "af.test").add(avp::drmp, 2);
  relayed.group(avp::proxy_info,
                [&] { relayed.add(avp::proxy_host, "dra.test").add(avp::proxy_state, "1"); });
  relayed.group(avp::oc_supported_features, [&] { relayed.add(avp::oc_feature_vector, 1); });
  const diameter::Message request = samples::aar("s", relayed);

  Seeds seeds{from_agent(diameter::Command::capabilities_exchange, relay)};
  seeds[0].append(request.bytes()).append(samples::retransmitted(request).bytes());
  seeds[0] +=
      from_agent(diameter::Command::device_watchdog, diameter::Builder().add(avp::origin_state_id, 2));
  seeds[0] +=
      from_agent(diameter::Command::disconnect_peer,
                 diameter::Builder().add(avp::disconnect_cause, diameter::DisconnectCause::rebooting));
  for (const auto& [greeting, others] :
       {std::pair("open5gs/smf-cer", "open5gs/*"), std::pair("kamailio/cer", "kamailio/[cds]*")}) {
    for (const std::string& message : captures(others)) seeds.push_back(captures(greeting).at(0) + message);
  }
  return seeds;
}

}  // namespace

std::vector<Target> diameter_targets() {
  return {{"framing", fuzz_framing, Form::bytes, 2000, framing_seeds},
          {"avps", fuzz_avps, Form::diameter, 500, all_captures},
          {"link", fuzz_link, Form::diameter, 500, link_seeds},
          {"dictionary", fuzz_dictionary, Form::text, 200}};
}

}  // namespace bluelight::fuzz
