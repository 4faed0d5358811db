#include "diameter/net/stream.hpp"

#include <cerrno>
#include <system_error>

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

// It needs the types of sys/socket.h.
#include <linux/sctp.h>

#include "diameter/net/outbox.hpp"
#include "diameter/wire.hpp"

namespace bluelight::diameter {
namespace {

template <class Value>
void set_socket_option(int socket, int level, int name, const Value& value) {
  // Each only tunes the socket, so a kernel without it is no fault.
  ::setsockopt(socket, level, name, &value, sizeof value);
}

Transfer transfer_of(ssize_t count, Transfer::Status when_blocked) {
  if (count > 0) return {.bytes = static_cast<std::size_t>(count)};
  if (count == 0) return {.status = Transfer::Status::ended, .cause = "closed by the peer"};
  if (errno == EAGAIN || errno == EINTR) return {when_blocked};
  return {.status = Transfer::Status::ended, .cause = std::generic_category().message(errno)};
}

class PlainStream : public Stream {
 public:
  explicit PlainStream(int socket) : socket_(socket) {}

  Transfer read(std::span<char> space) override {
    return transfer_of(::recv(socket_, space.data(), space.size(), 0), Transfer::Status::await_readable);
  }
  Transfer write(std::string_view messages) override {
    return transfer_of(::send(socket_, messages.data(), messages.size(), MSG_NOSIGNAL),
                       Transfer::Status::await_writable);
  }
  void finish() override { ::shutdown(socket_, SHUT_WR); }

 private:
  int socket_;
};

/// SCTP keeps the bounds of each write, whole or not at all, and peers expect one message in each.
class SctpStream final : public PlainStream {
 public:
  using PlainStream::PlainStream;

  Transfer write(std::string_view messages) override {
    return PlainStream::write(messages.substr(0, wire::read32(messages.data()) & wire::low_24_bits));
  }
};

}  // namespace

std::unique_ptr<Stream> tcp_stream(int socket) {
  set_socket_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  // A backlog stays in the Outbox, where urgent messages can pass it.
  set_socket_option(socket, IPPROTO_TCP, TCP_NOTSENT_LOWAT, static_cast<int>(4 * Outbox::batch_bytes));
  return std::make_unique<PlainStream>(socket);
}

std::unique_ptr<Stream> sctp_stream(int socket) {
  constexpr std::uint32_t diameter_payload = 46;  // RFC 6733 §2.1.1
  set_socket_option(socket, IPPROTO_SCTP, SCTP_NODELAY, 1);
  set_socket_option(socket, IPPROTO_SCTP, SCTP_DEFAULT_SNDINFO,
                    sctp_sndinfo{.snd_ppid = htonl(diameter_payload)});
  return std::make_unique<SctpStream>(socket);
}

}  // namespace bluelight::diameter
