#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "diameter/settings.hpp"

struct ssl_ctx_st;

namespace bluelight::diameter {

struct Transfer {
  enum class Status : std::uint8_t { done, await_readable, await_writable, ended };

  Status status = Status::done;
  std::size_t bytes = 0;
  std::string cause;  ///< Why it ended.
};

/// Moves bytes through a non-blocking socket that it does not own.
class Stream {
 public:
  virtual ~Stream() = default;
  virtual Transfer handshake() { return {}; }
  virtual Transfer read(std::span<char> space) = 0;
  /// `messages` starts with the rest of a message or with a whole one.
  virtual Transfer write(std::string_view messages) = 0;
  /// Tells the other end that nothing more will come.
  virtual void finish() = 0;
  [[nodiscard]] virtual bool certifies(std::string_view /*identity*/) const { return false; }
};

std::unique_ptr<Stream> tcp_stream(int socket);
std::unique_ptr<Stream> sctp_stream(int socket);

/// Our certificate, and the authority that must have signed the other end's.
class TlsContext {
 public:
  static Expected<TlsContext> load(const TlsSettings& settings);
  [[nodiscard]] std::unique_ptr<Stream> stream(int socket, bool dialled) const;

 private:
  std::shared_ptr<ssl_ctx_st> context_;
};

}  // namespace bluelight::diameter
