#pragma once

#include <cstdlib>
#include <deque>
#include <filesystem>
#include <functional>
#include <stdexcept>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <gmock/gmock.h>
#include <spdlog/spdlog.h>

#include "diameter/net/framer.hpp"
#include "diameter/node.hpp"
#include "diameter/samples.hpp"

namespace bluelight::diameter::testing {

using boost::asio::ip::tcp;
using namespace std::chrono_literals;

/// Runs the event loop until the condition holds.
inline void run_until(boost::asio::io_context& io, const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + 30s;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) throw std::runtime_error("the condition never held");
    io.restart();
    io.run_one_for(1ms);
  }
}

struct ScratchFolder {
  ScratchFolder() : path(std::filesystem::temp_directory_path() / "diameter-XXXXXX") {
    if (mkdtemp(path.data()) == nullptr) throw std::runtime_error("no temporary folder");
  }
  ~ScratchFolder() { std::filesystem::remove_all(path); }

  [[nodiscard]] std::string write(const std::string& name, std::string_view content) const {
    std::ofstream(path + "/" + name, std::ios::binary) << content;
    return path + "/" + name;
  }

  std::string path;
};

/// The far end of a real TCP connection, driven from the node's own thread.
class FarEnd {
 public:
  FarEnd(boost::asio::io_context& io, tcp::socket socket) : io_(&io), socket_(std::move(socket)) {
    socket_.non_blocking(true);
    socket_.set_option(tcp::no_delay(true));
  }

  void write(std::string_view bytes) {
    run_until(*io_, [&] {
      boost::system::error_code error;
      bytes.remove_prefix(socket_.write_some(boost::asio::buffer(bytes), error));
      return bytes.empty() || (error && error != boost::asio::error::would_block);
    });
  }
  void send(const Message& message) { write(message.bytes()); }

  Message receive() {
    run_until(*io_, [&] { return poll() || closed_; });
    if (inbox_.empty()) throw std::runtime_error("the link closed");
    const Message message = inbox_.front();
    inbox_.pop_front();
    return message;
  }
  Message ask(const Message& request) {
    send(request);
    return receive();
  }
  void answer(const Message& request, Result result = ResultCode::success, Builder avps = {}) {
    const std::uint8_t flags = result.is_protocol_error() ? wire::error_flag : 0;
    send(avps.add(result).finish(
        {request.command(), request.application(), flags, request.hop_by_hop(), request.end_to_end()}));
  }

  /// Whether the node closes the link without another message.
  bool is_hung_up() {
    run_until(*io_, [&] { return poll() || closed_; });
    return inbox_.empty();
  }
  void close() { socket_.close(); }

 private:
  bool poll() {
    std::array<char, 65536> buffer;
    boost::system::error_code error;
    std::string_view input(buffer.data(), socket_.read_some(boost::asio::buffer(buffer), error));
    closed_ = error && error != boost::asio::error::would_block;
    while (const auto frame = framer_.next(input, wire::low_24_bits)) inbox_.emplace_back(frame->bytes);
    return !inbox_.empty();
  }

  boost::asio::io_context* io_;
  tcp::socket socket_;
  Framer framer_;
  std::deque<Message> inbox_;
  bool closed_ = false;
};

inline Builder identity_of(std::string_view host) {
  return Builder().add(avp::origin_host, host).add(avp::origin_realm, "test");
}

inline Builder capabilities_of(std::string_view host) {
  Builder avps = identity_of(host).add(avp::vendor_id, 0).add(avp::product_name, "test");
  return avps.add(avp::auth_application_id, 16777236).add(avp::auth_application_id, 16777238);
}

inline Message cer(std::string_view host, std::uint32_t state_id = 0) {
  Builder avps = capabilities_of(host);
  if (state_id != 0) avps.add(avp::origin_state_id, state_id);
  return avps.finish(next_request(Application::base, Command::capabilities_exchange));
}

inline Message dwr(std::string_view host) {
  return identity_of(host).finish(next_request(Application::base, Command::device_watchdog));
}

/// A node with a gateway, an AF and two agents, whose services note each request and answer or hold it.
class Rig : public ::testing::Test {
 protected:
  Rig() {
    spdlog::set_level(spdlog::level::off);
    const std::vector<OriginSettings> behind{{"far-gw.test", Role::gateway}, {"far-af.test", Role::af}};
    settings.peers = {{"gw.test", Role::gateway},
                      {"af.test", Role::af},
                      {.identity = "dra1.test", .role = Role::agent, .origins = behind},
                      {.identity = "dra2.test", .role = Role::agent, .origins = behind}};
  }

  void start() {
    node = Node::create(io, clock, settings).value();
    const auto handle = [this](const Message& request, const Origin& /*origin*/, const Reply& reply) {
      handled.emplace_back(request.session_id());
      on_request(reply);
    };
    const auto classify = [](const Message& request, const Origin& /*origin*/) {
      return Triage{request.has(avp::service_urn) ? Urgency::emergency : Urgency::ordinary};
    };
    node->serve(Application::gx, {{Command::credit_control}, handle});
    node->serve(Application::rx, {{Command::aa, Command::session_termination}, handle, classify});
    node->on_origin([this](const Origin& origin, OriginEvent event) {
      events.push_back(origin.identity + " " + std::string(name_of(event)));
    });
    ASSERT_TRUE(node->start());
  }

  FarEnd connect() {
    if (!node) start();
    const Endpoint endpoint = node->listening().at(0);
    tcp::socket socket(io);
    socket.connect({boost::asio::ip::make_address(endpoint.host), endpoint.port});
    return {io, std::move(socket)};
  }

  FarEnd greet(std::string_view host, std::uint32_t state_id = 0) {
    FarEnd end = connect();
    EXPECT_EQ(end.ask(cer(host, state_id)).result().code, 2001);
    return end;
  }

  void hold_replies() {
    on_request = [this](const Reply& reply) { held.push_back(reply); };
  }

  /// Sends a RAR; what comes of it is added to `outcomes`.
  void send_rar(const std::string& destination, const std::string& session = "s", const Builder& body = {}) {
    node->send({Application::gx, Command::re_auth, session, destination, body}, [this](const Answer& answer) {
      outcomes.push_back(answer ? std::to_string(answer->result().code)
                                : std::string(name_of(answer.error())));
    });
  }

  void wait_for(const std::function<bool()>& condition) { run_until(io, condition); }
  void wait_for_state(std::size_t peer, PeerState state) {
    wait_for([&] { return node->peers().at(peer).state == state; });
  }

  boost::asio::io_context io;
  ManualClock clock;
  NodeSettings settings{"pcrf.test", "test", {{.host = "127.0.0.1", .port = 0}}};
  std::unique_ptr<Node> node;
  std::function<void(const Reply&)> on_request = [](const Reply& reply) { reply.send(ResultCode::success); };
  std::vector<std::string> handled;
  std::vector<std::string> events;
  std::vector<std::string> outcomes;
  std::vector<Reply> held;
};

}  // namespace bluelight::diameter::testing
