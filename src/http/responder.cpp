#include <boost/asio/post.hpp>

#include "http/connection.hpp"

namespace bluelight::http {
namespace {

/// Passes everything to the connection's own thread. It may outlive the connection and the server.
class PostingResponder final : public Responder {
 public:
  PostingResponder(const Site& site, std::weak_ptr<Connection> connection,
                   std::shared_ptr<StreamState> stream)
      : io_(site.io),
        connection_(std::move(connection)),
        stream_(std::move(stream)),
        max_backlog_(site.settings.max_stream_backlog) {}

  ~PostingResponder() override {
    if (!responded_) post([](Connection& connection) { connection.abandon(); });
  }

  void respond(Response response) override {
    if (responded_.exchange(true)) return;
    post([response = std::move(response)](Connection& connection) { connection.respond(response); });
  }

  void begin_stream(Response head) override {
    post([head = std::move(head)](Connection& connection) { connection.begin_stream(head); });
  }

  bool write(std::string_view bytes) override {
    if (stream_->closed) return false;
    if (stream_->backlog.fetch_add(bytes.size()) > max_backlog_) {
      stream_->closed = true;
      post([](Connection& connection) { connection.close(); });
      return false;
    }
    if (bytes.empty()) return true;
    post([bytes = std::string(bytes)](Connection& connection) { connection.write_stream(bytes); });
    return true;
  }

  [[nodiscard]] std::size_t backlog() const override { return stream_->backlog; }

 private:
  void post(std::function<void(Connection&)> step) {
    asio::post(*io_, [connection = connection_, step = std::move(step)] {
      if (const auto alive = connection.lock()) step(*alive);
    });
  }

  std::shared_ptr<asio::io_context> io_;
  std::weak_ptr<Connection> connection_;
  std::shared_ptr<StreamState> stream_;
  std::size_t max_backlog_;
  std::atomic<bool> responded_ = false;
};

}  // namespace

std::shared_ptr<Responder> make_responder(const Site& site, std::weak_ptr<Connection> connection,
                                          std::shared_ptr<StreamState> stream) {
  return std::make_shared<PostingResponder>(site, std::move(connection), std::move(stream));
}

}  // namespace bluelight::http
