#include "http/server.hpp"

#include <thread>

#include <boost/asio/post.hpp>
#include <fmt/format.h>
#include <unistd.h>

#include "http/connection.hpp"

namespace bluelight::http {
namespace {

using asio::ip::tcp;

Expected<std::shared_ptr<asio::ssl::context>> load_tls(const ServerSettings& settings) {
  if (settings.certificate.empty() && settings.key.empty()) return nullptr;
  auto context = std::make_shared<asio::ssl::context>(asio::ssl::context::tls_server);
  SSL_CTX_set_min_proto_version(context->native_handle(), TLS1_2_VERSION);
  // Otherwise OpenSSL would ask the terminal for an encrypted key's password.
  SSL_CTX_set_default_passwd_cb(context->native_handle(), [](char*, int, int, void*) { return 0; });
  const auto failure = [](std::string_view key, const std::string& path, std::string_view content) {
    const bool readable = access(path.c_str(), R_OK) == 0;
    ERR_clear_error();
    return fail(fmt::format("api.tls.{}: '{}' {}", key, path, readable ? content : "cannot be read"));
  };
  if (SSL_CTX_use_certificate_chain_file(context->native_handle(), settings.certificate.c_str()) != 1) {
    return failure("certificate", settings.certificate, "holds no usable PEM certificate");
  }
  if (SSL_CTX_use_PrivateKey_file(context->native_handle(), settings.key.c_str(), SSL_FILETYPE_PEM) != 1 ||
      SSL_CTX_check_private_key(context->native_handle()) != 1) {
    return failure("key", settings.key, "is not the certificate's key in unencrypted PEM");
  }
  return context;
}

class BeastServer final : public Server {
 public:
  BeastServer(const ServerSettings& settings, std::shared_ptr<asio::ssl::context> tls, Handlers handlers)
      : site_{.settings = settings, .tls = std::move(tls), .handlers = std::move(handlers)} {}

  ~BeastServer() override {
    if (!thread_.joinable()) return;
    asio::post(*site_.io, [this] {
      acceptor_.close();
      pause_.cancel();
      while (!site_.connections.empty()) (*site_.connections.begin())->close();
    });
    thread_.join();
  }

  /// Throws boost::system::system_error.
  void listen() {
    const std::string& address = site_.settings.address;
    const tcp::endpoint endpoint(asio::ip::make_address(address == "localhost" ? "127.0.0.1" : address),
                                 site_.settings.port);
    acceptor_ = tcp::acceptor(*site_.io, endpoint);
    port_ = acceptor_.local_endpoint().port();
    accept();
    thread_ = std::thread([this] { site_.io->run(); });
  }

  [[nodiscard]] std::uint16_t port() const override { return port_; }

  Expected<void> reload(const ServerSettings& settings) override {
    auto tls = load_tls(settings);
    if (!tls) return fail(tls.error());
    asio::post(*site_.io, [this, settings, tls = std::move(*tls)] {
      site_.settings = settings;
      site_.tls = tls;
    });
    return {};
  }

 private:
  void accept() {
    acceptor_.async_accept([this](boost::system::error_code error, tcp::socket socket) {
      if (!acceptor_.is_open()) return;
      if (!error) {
        admit(std::move(socket));
        return accept();
      }
      // Most likely there is no file descriptor left.
      make_room();
      pause_.expires_after(std::chrono::milliseconds{10});
      pause_.async_wait([this](boost::system::error_code /*error*/) {
        if (acceptor_.is_open()) accept();
      });
    });
  }

  // Clients that stall must not keep out one that has an emergency to raise.
  void admit(tcp::socket socket) {
    const std::size_t most = site_.settings.max_connections;
    if (site_.connections.size() >= most) make_room();
    if (site_.connections.size() >= 2 * most) return;
    const bool crowded = site_.connections.size() >= most;
    const auto connection = std::make_shared<Connection>(site_, std::move(socket));
    site_.connections.insert(connection);
    connection->start(crowded);
  }

  void make_room() {  // NOLINT(readability-make-member-function-const)
    if (!site_.waiting.empty()) site_.waiting.front()->close();
  }

  Site site_;
  tcp::acceptor acceptor_{*site_.io};
  asio::steady_timer pause_{*site_.io};
  std::uint16_t port_ = 0;
  std::thread thread_;
};

}  // namespace

Expected<void> check(const ServerSettings& settings) {
  return load_tls(settings).map([](const auto& /*context*/) {});
}

Expected<std::unique_ptr<Server>> Server::start(const ServerSettings& settings, Handlers handlers) {
  auto tls = load_tls(settings);
  if (!tls) return fail(tls.error());
  auto server = std::make_unique<BeastServer>(settings, std::move(*tls), std::move(handlers));
  try {
    server->listen();
  } catch (const boost::system::system_error& failure) {
    return fail(fmt::format("api.listen: cannot listen on {} port {}: {}", settings.address, settings.port,
                            failure.code().message()));
  }
  return server;
}

}  // namespace bluelight::http
