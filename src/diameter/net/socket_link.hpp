#pragma once

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/steady_timer.hpp>

#include "diameter/net/link.hpp"
#include "diameter/net/stream.hpp"

namespace bluelight::diameter {

/// What the links of one Network share.
struct LinkCommons {
  /// A link reads at most this much in one turn, so that a flood holds up nothing else.
  static constexpr std::size_t read_bytes = std::size_t{256} << 10;

  boost::asio::io_context& io;
  const Limits& limits;
  std::optional<TlsContext> tls;
  std::vector<char> read_buffer = std::vector<char>(read_bytes);
};

/// A one-to-one SCTP socket is driven exactly as a TCP socket is, so Asio's TCP classes hold both.
Expected<int> open_socket(Transport transport, const boost::asio::ip::tcp& family);

class SocketLink final : public Link {
 public:
  SocketLink(LinkCommons& commons, Transport transport);

  void accept(boost::asio::ip::tcp::socket socket);
  void dial(const Endpoint& endpoint);

  void observe(LinkObserver& observer) override { observer_ = &observer; }
  void send(const Outgoing& message) override;
  void close() override;
  /// From then on it leaves the commons alone, so it may outlive them.
  void abort() override;
  void set_paused(bool paused) override;

  [[nodiscard]] const LinkEnds& ends() const override { return ends_; }
  [[nodiscard]] std::size_t unsent_bytes() const override { return outbox_.size(); }
  [[nodiscard]] bool certifies(std::string_view identity) const override {
    return stream_ && stream_->certifies(identity);
  }

 private:
  enum class Phase : std::uint8_t { connecting, open, closing, closed };
  using Step = void (SocketLink::*)();

  std::shared_ptr<SocketLink> self() { return std::static_pointer_cast<SocketLink>(shared_from_this()); }
  void soon(Step step);
  /// Whether the transfer is done. If not, `retry` runs once the socket is ready, or the link has ended.
  bool settle(const Transfer& transfer, Step retry);
  void end(const std::string& cause);

  void connect_next(const std::string& last_cause);
  void begin(bool dialled);
  void handshake();
  void read();
  void deliver(std::string_view input);
  void flush_soon();
  void flush();
  void cut_off();

  LinkCommons& commons_;
  boost::asio::ip::tcp::socket socket_;
  boost::asio::ip::tcp::resolver resolver_;
  boost::asio::steady_timer linger_;
  std::vector<boost::asio::ip::tcp::endpoint> candidates_;
  std::unique_ptr<Stream> stream_;
  LinkObserver* observer_ = nullptr;
  LinkEnds ends_;
  Framer framer_;
  Outbox outbox_;
  Phase phase_ = Phase::connecting;
  bool flushing_ = false;
  bool overflowed_ = false;
  bool paused_ = false;
  bool read_parked_ = false;
};

}  // namespace bluelight::diameter
