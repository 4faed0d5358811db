#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <variant>

#include "base/expected.hpp"
#include "http/message.hpp"
#include "http/settings.hpp"

namespace bluelight::http {

/// The way back to the client of one request. Any thread may use it, and no function waits.
/// If it is dropped with no response, or after `begin_stream`, the connection ends.
class Responder {
 public:
  virtual ~Responder() = default;

  virtual void respond(Response response) = 0;
  /// Sends the head of a response whose body follows by `write`, until either side ends the connection.
  virtual void begin_stream(Response head) = 0;
  /// False once the client has gone or has fallen too far behind.
  virtual bool write(std::string_view bytes) = 0;
  /// The bytes that were written and have not yet left.
  [[nodiscard]] virtual std::size_t backlog() const = 0;
};

/// What to do with a request whose head is in order.
struct Reception {
  std::size_t max_body = 0;
  std::string_view limit_name;  ///< The setting, for the refusal.
  bool vital = false;           ///< It is served even while every connection is in use.
  std::function<void(Request, std::shared_ptr<Responder>)> handle;
};

/// Both are called on the server's thread.
struct Handlers {
  /// Sees the head before any of the body is read.
  std::function<std::variant<Reception, Response>(const Request&)> receive;
  /// Words the server's own refusals.
  std::function<Response(int status, std::string cause)> refuse;
};

/// HTTP/1.1, in clear or over TLS, on a thread of its own.
class Server {
 public:
  /// Listens at once, and serves until it is destroyed.
  static Expected<std::unique_ptr<Server>> start(const ServerSettings& settings, Handlers handlers);
  virtual ~Server() = default;

  [[nodiscard]] virtual std::uint16_t port() const = 0;
  /// Takes new limits and certificates for new connections. On an error it keeps the old ones.
  virtual Expected<void> reload(const ServerSettings& settings) = 0;
};

/// Finds what a Server would refuse in its certificate or key, without opening a socket.
Expected<void> check(const ServerSettings& settings);

}  // namespace bluelight::http
