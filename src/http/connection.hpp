#pragma once

#include <atomic>
#include <list>
#include <memory>
#include <optional>
#include <string>
#include <unordered_set>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/steady_timer.hpp>

#include "http/parser.hpp"
#include "http/server.hpp"

namespace bluelight::http {

namespace asio = boost::asio;

class Connection;

/// What the connections of one server share. For the server's thread.
struct Site {
  std::shared_ptr<asio::io_context> io = std::make_shared<asio::io_context>(1);
  ServerSettings settings;
  std::shared_ptr<asio::ssl::context> tls;
  Handlers handlers;
  std::unordered_set<std::shared_ptr<Connection>> connections;
  /// Those that wait for their client to send or to read, longest first: they give way to new ones.
  std::list<Connection*> waiting;
};

/// What a stream's writer may know of its connection from another thread.
struct StreamState {
  std::atomic<std::size_t> backlog = 0;
  std::atomic<bool> closed = false;
};

/// One client: its requests one after another, each stage under a deadline. For the server's thread.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(Site& site, asio::ip::tcp::socket socket);

  /// With `crowded`, it serves one request, and only a vital one.
  void start(bool crowded);
  void close();

  // For the Responder.
  void respond(const Response& response);
  void begin_stream(const Response& head);
  void write_stream(std::string_view bytes);
  void abandon();

 private:
  enum class Phase : std::uint8_t { idle, head, body, handling, responding, streaming, draining, closed };
  using Error = boost::system::error_code;

  /// A phase has a timeout if it is the client that must move.
  void enter(Phase phase, std::optional<Duration> timeout);
  void on_timeout();
  void await_request(Duration timeout);
  void read();
  void on_read(Error error, std::size_t count);
  void parse();
  void on_parse_error(Error error);
  bool receive_head();
  void hand_over();
  void refuse(int status, std::string cause);
  void refuse_body();
  [[nodiscard]] std::string head_text(const Response& response) const;
  void send(std::string_view bytes);
  void flush();
  void on_written(Error error);
  void drain();

  Site& site_;
  asio::ip::tcp::socket socket_;
  std::shared_ptr<asio::ssl::context> tls_context_;
  std::optional<asio::ssl::stream<asio::ip::tcp::socket&>> tls_;
  asio::steady_timer timer_;
  Phase phase_ = Phase::handling;
  std::optional<std::list<Connection*>::iterator> waiting_place_;
  bool crowded_ = false;
  bool keep_alive_ = false;
  bool reading_ = false;

  std::array<char, std::size_t{16} << 10> chunk_{};
  std::string input_;
  std::optional<Parser> parser_;
  Reception reception_;
  std::string writing_;
  std::string unwritten_;
  std::shared_ptr<StreamState> stream_ = std::make_shared<StreamState>();
};

std::shared_ptr<Responder> make_responder(const Site& site, std::weak_ptr<Connection> connection,
                                          std::shared_ptr<StreamState> stream);

}  // namespace bluelight::http
