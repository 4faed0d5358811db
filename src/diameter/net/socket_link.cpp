#include "diameter/net/socket_link.hpp"

#include <system_error>

#include <boost/asio/post.hpp>
#include <fmt/core.h>

namespace bluelight::diameter {
namespace {

using Tcp = boost::asio::ip::tcp;

/// How long a closing link waits for the other end. Closing with bytes unread would reset the connection,
/// and take our last answer with it.
constexpr std::chrono::seconds linger_time{1};

SocketAddress address_of(const Tcp::endpoint& endpoint) {
  const auto address = endpoint.address();
  if (address.is_v4()) return {IpPrefix::v4(address.to_v4().to_uint()), endpoint.port()};
  return {IpPrefix(IpPrefix::Family::v6, address.to_v6().to_bytes(), 128), endpoint.port()};
}

}  // namespace

Expected<int> open_socket(Transport transport, const Tcp& family) {
  const bool sctp = transport == Transport::sctp;
  const int socket = ::socket(family.family(), SOCK_STREAM | SOCK_CLOEXEC, sctp ? IPPROTO_SCTP : IPPROTO_TCP);
  if (socket >= 0) return socket;
  if (sctp && (errno == EPROTONOSUPPORT || errno == ESOCKTNOSUPPORT)) {
    return fail("this kernel has no SCTP; load it with `modprobe sctp`, or use TCP");
  }
  return fail(std::generic_category().message(errno));
}

SocketLink::SocketLink(LinkCommons& commons, Transport transport)
    : commons_(commons), socket_(commons.io), resolver_(commons.io), linger_(commons.io), ends_{transport} {}

void SocketLink::accept(Tcp::socket socket) {
  socket_ = std::move(socket);
  begin(false);
}

void SocketLink::dial(const Endpoint& endpoint) {
  resolver_.async_resolve(
      endpoint.host, std::to_string(endpoint.port), Tcp::resolver::numeric_service,
      [link = self()](const boost::system::error_code& error, const Tcp::resolver::results_type& results) {
        for (const auto& result : results) link->candidates_.push_back(result.endpoint());
        link->connect_next(error.message());
      });
}

void SocketLink::connect_next(const std::string& last_cause) {
  if (phase_ == Phase::closed) return;
  if (candidates_.empty()) return end(last_cause);
  const Tcp::endpoint target = candidates_.front();
  candidates_.erase(candidates_.begin());

  const auto opened = open_socket(ends_.transport, target.protocol());
  if (!opened) return connect_next(opened.error());
  socket_ = Tcp::socket(commons_.io, target.protocol(), *opened);
  socket_.async_connect(target, [link = self()](const boost::system::error_code& error) {
    if (error || link->phase_ == Phase::closed) return link->connect_next(error.message());
    link->begin(true);
  });
}

void SocketLink::begin(bool dialled) {
  // A connection that is gone already shows itself at the first read.
  boost::system::error_code ignored;
  socket_.non_blocking(true, ignored);
  ends_.local = address_of(socket_.local_endpoint(ignored));
  ends_.remote = address_of(socket_.remote_endpoint(ignored));

  const int socket = socket_.native_handle();
  if (ends_.transport != Transport::tls) {
    stream_ = ends_.transport == Transport::sctp ? sctp_stream(socket) : tcp_stream(socket);
  } else if (commons_.tls) {
    stream_ = commons_.tls->stream(socket, dialled);
  }
  soon(&SocketLink::handshake);
}

void SocketLink::handshake() {
  if (!stream_) return end("TLS is no longer set up");
  if (!settle(stream_->handshake(), &SocketLink::handshake)) return;
  phase_ = Phase::open;
  soon(&SocketLink::read);
  observer_->on_connected(*this);
}

void SocketLink::read() {
  read_parked_ = paused_;
  if (paused_) return;
  // A TLS record is read whole or not at all, so that nothing waits unseen inside OpenSSL.
  constexpr std::size_t largest_record = std::size_t{16} << 10;
  const std::span<char> buffer = commons_.read_buffer;
  std::size_t filled = 0;
  Transfer transfer;
  while (transfer.status == Transfer::Status::done && buffer.size() - filled >= largest_record) {
    transfer = stream_->read(buffer.subspan(filled));
    filled += transfer.bytes;
  }
  try {
    deliver({buffer.data(), filled});
  } catch (const std::exception& error) {
    // The rest of what was read is lost, so the peer must send it again.
    return end(fmt::format("a fault of ours, which is worth reporting: {}", error.what()));
  }
  if (phase_ == Phase::closed) return;
  // A peer that has only stopped writing still gets the answers that are ready.
  if (transfer.status == Transfer::Status::ended && outbox_.size() != 0) stream_->write(outbox_.front());
  if (settle(transfer, &SocketLink::read)) soon(&SocketLink::read);
}

void SocketLink::deliver(std::string_view input) {
  while (phase_ == Phase::open) {
    const auto frame = framer_.next(input, commons_.limits.message_bytes);
    if (!frame) return;
    observer_->on_frame(*this, *frame);
    if (frame->lost && phase_ == Phase::open) {
      LinkObserver* observer = observer_;
      close();
      observer->on_closed(*this, frame->fault->message);
    }
  }
}

void SocketLink::send(const Outgoing& message) {
  if (phase_ != Phase::open || overflowed_) return;
  outbox_.push(message);
  overflowed_ = outbox_.size() > commons_.limits.send_queue_bytes;
  if (overflowed_) soon(&SocketLink::cut_off);
  flush_soon();
}

void SocketLink::cut_off() {
  end(fmt::format("it left more than the send queue limit of {} bytes unread (limits.send_queue_bytes)",
                  commons_.limits.send_queue_bytes));
}

void SocketLink::flush_soon() {
  if (!std::exchange(flushing_, true)) soon(&SocketLink::flush);
}

void SocketLink::flush() {
  while (outbox_.size() != 0) {
    const Transfer transfer = stream_->write(outbox_.front());
    if (!settle(transfer, &SocketLink::flush)) return;
    outbox_.consume(transfer.bytes);
  }
  flushing_ = false;
  if (phase_ == Phase::closing) stream_->finish();
}

void SocketLink::set_paused(bool paused) {
  paused_ = paused;
  if (!paused && std::exchange(read_parked_, false)) soon(&SocketLink::read);
}

void SocketLink::close() {
  if (phase_ == Phase::connecting) return abort();
  if (phase_ != Phase::open) return;
  phase_ = Phase::closing;
  observer_ = nullptr;
  set_paused(false);
  flush_soon();
  linger_.expires_after(linger_time);
  linger_.async_wait([link = self()](const boost::system::error_code& /*cancelled*/) { link->abort(); });
}

void SocketLink::abort() {
  if (std::exchange(phase_, Phase::closed) == Phase::closed) return;
  observer_ = nullptr;
  outbox_ = {};
  boost::system::error_code ignored;
  socket_.close(ignored);
  resolver_.cancel();
  linger_.cancel();
}

void SocketLink::end(const std::string& cause) {
  LinkObserver* observer = observer_;
  abort();
  if (observer != nullptr) observer->on_closed(*this, cause);
}

void SocketLink::soon(Step step) {
  if (phase_ == Phase::closed) return;
  boost::asio::post(commons_.io, [link = self(), step] {
    if (link->phase_ != Phase::closed) (*link.*step)();
  });
}

bool SocketLink::settle(const Transfer& transfer, Step retry) {
  if (transfer.status == Transfer::Status::done) return true;
  if (transfer.status != Transfer::Status::ended) {
    const bool reading = transfer.status == Transfer::Status::await_readable;
    socket_.async_wait(reading ? Tcp::socket::wait_read : Tcp::socket::wait_write,
                       [link = self(), retry](const boost::system::error_code& /*shows in the retry*/) {
                         if (link->phase_ != Phase::closed) (*link.*retry)();
                       });
    return false;
  }

  end(transfer.cause);
  return false;
}

}  // namespace bluelight::diameter
