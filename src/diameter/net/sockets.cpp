#include <boost/asio/ip/v6_only.hpp>
#include <boost/asio/post.hpp>
#include <fmt/core.h>

#include "diameter/net/network.hpp"
#include "diameter/net/socket_link.hpp"

namespace bluelight::diameter {
namespace {

using boost::asio::ip::tcp;

class Listener : public std::enable_shared_from_this<Listener> {
 public:
  Listener(boost::asio::io_context& io, std::function<void(tcp::socket)> on_socket)
      : acceptor_(io), retry_(io), on_socket_(std::move(on_socket)) {}

  /// Returns the port.
  Expected<std::uint16_t> open(const Endpoint& endpoint) {
    boost::system::error_code error;
    const tcp::endpoint local(boost::asio::ip::make_address(endpoint.host, error), endpoint.port);
    if (error) return fail("it is no IP address");
    const auto socket = open_socket(endpoint.transport, local.protocol());
    if (!socket) return fail(socket.error());

    acceptor_.assign(local.protocol(), *socket, error);
    if (!error) acceptor_.set_option(tcp::acceptor::reuse_address(true), error);
    if (!error && local.address().is_v6()) acceptor_.set_option(boost::asio::ip::v6_only(true), error);
    if (!error) acceptor_.bind(local, error);
    if (!error) acceptor_.listen(tcp::acceptor::max_listen_connections, error);
    if (error) return fail(error.message());
    accept();
    return acceptor_.local_endpoint(error).port();
  }

  void close() {
    boost::system::error_code ignored;
    acceptor_.close(ignored);
  }

 private:
  void accept() {
    acceptor_.async_accept(
        [self = shared_from_this()](const boost::system::error_code& error, tcp::socket socket) {
          if (!self->acceptor_.is_open()) return;
          if (error) return self->accept_later();
          self->on_socket_(std::move(socket));
          self->accept();
        });
  }

  /// With no file descriptor to spare, accepting again at once would spin.
  void accept_later() {
    retry_.expires_after(std::chrono::milliseconds{100});
    retry_.async_wait(
        [self = shared_from_this()](const boost::system::error_code& /*error*/) { self->accept(); });
  }

  tcp::acceptor acceptor_;
  boost::asio::steady_timer retry_;
  std::function<void(tcp::socket)> on_socket_;
};

class SocketNetwork final : public Network {
 public:
  SocketNetwork(boost::asio::io_context& io, const Limits& limits) : commons_{io, limits}, timer_(io) {}

  ~SocketNetwork() override {
    stop_listening();
    for (const auto& weak : links_) {
      if (const auto link = weak.lock()) link->abort();
    }
  }

  void set_tls(std::optional<TlsContext> tls) override { commons_.tls = std::move(tls); }

  Expected<Endpoint> listen(const Endpoint& endpoint, AcceptHandler on_accept) override {
    auto listener = std::make_shared<Listener>(
        commons_.io,
        [this, transport = endpoint.transport, on_accept = std::move(on_accept)](tcp::socket socket) {
          const auto link = make_link(transport);
          link->accept(std::move(socket));
          on_accept(link);
        });
    const auto port = listener->open(endpoint);
    if (!port) return fail(fmt::format("cannot listen on {}: {}", endpoint.text(), port.error()));
    listeners_.push_back(std::move(listener));
    return Endpoint{endpoint.transport, endpoint.host, *port};
  }

  void stop_listening() override {
    for (const auto& listener : std::exchange(listeners_, {})) listener->close();
  }

  std::shared_ptr<Link> dial(const Endpoint& endpoint, LinkObserver& observer) override {
    auto link = make_link(endpoint.transport);
    link->observe(observer);
    link->dial(endpoint);
    return link;
  }

  void post(std::function<void()> work) override {
    boost::asio::post(commons_.io, [alive = std::weak_ptr(alive_), work = std::move(work)] {
      if (!alive.expired()) work();
    });
  }

  void repeat(Duration period, std::function<void()> tick) override {
    tick_ = tick ? std::make_shared<std::function<void()>>(std::move(tick)) : nullptr;
    timer_.cancel();
    if (tick_) await_tick(period);
  }

 private:
  std::shared_ptr<SocketLink> make_link(Transport transport) {
    std::erase_if(links_, [](const auto& link) { return link.expired(); });
    auto link = std::make_shared<SocketLink>(commons_, transport);
    links_.push_back(link);
    return link;
  }

  void await_tick(Duration period) {
    timer_.expires_after(period);
    timer_.async_wait(
        [this, period, weak = std::weak_ptr(tick_)](const boost::system::error_code& /*error*/) {
          const auto tick = weak.lock();
          if (!tick) return;
          await_tick(period);
          (*tick)();
        });
  }

  LinkCommons commons_;
  boost::asio::steady_timer timer_;
  std::shared_ptr<std::function<void()>> tick_;
  std::vector<std::shared_ptr<Listener>> listeners_;
  std::vector<std::weak_ptr<SocketLink>> links_;
  std::shared_ptr<bool> alive_ = std::make_shared<bool>();
};

}  // namespace

std::unique_ptr<Network> Network::create(boost::asio::io_context& io, const Limits& limits) {
  return std::make_unique<SocketNetwork>(io, limits);
}

}  // namespace bluelight::diameter
