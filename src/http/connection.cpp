#include "http/connection.hpp"

#include <algorithm>

#include <boost/asio/write.hpp>
#include <fmt/chrono.h>
#include <fmt/format.h>

namespace bluelight::http {
namespace {

constexpr std::size_t mebibyte = std::size_t{1} << 20;
constexpr Duration drain_time = std::chrono::seconds{5};

using Completion = std::function<void(boost::system::error_code, std::size_t)>;

}  // namespace

Connection::Connection(Site& site, asio::ip::tcp::socket socket)
    : site_(site), socket_(std::move(socket)), tls_context_(site.tls), timer_(*site.io) {
  Error ignored;
  socket_.set_option(asio::ip::tcp::no_delay(true), ignored);  // NOLINT(bugprone-unused-return-value)
  if (tls_context_) tls_.emplace(socket_, *tls_context_);
}

void Connection::start(bool crowded) {
  crowded_ = crowded;
  if (!tls_) return await_request(site_.settings.header_timeout);
  enter(Phase::idle, site_.settings.header_timeout);
  tls_->async_handshake(asio::ssl::stream_base::server, [self = shared_from_this()](Error error) {
    if (error || self->phase_ == Phase::closed) return self->close();
    self->await_request(self->site_.settings.header_timeout);
  });
}

void Connection::close() {
  if (phase_ == Phase::closed) return;
  const auto self = shared_from_this();
  enter(Phase::closed, std::nullopt);
  stream_->closed = true;
  reception_ = {};
  Error ignored;
  socket_.close(ignored);  // NOLINT(bugprone-unused-return-value)
  site_.connections.erase(self);
}

void Connection::enter(Phase phase, std::optional<Duration> timeout) {
  phase_ = phase;
  if (waiting_place_) site_.waiting.erase(*std::exchange(waiting_place_, std::nullopt));
  if (timeout) waiting_place_ = site_.waiting.insert(site_.waiting.end(), this);

  if (!timeout) {
    timer_.expires_at(asio::steady_timer::time_point::max());
    return;
  }
  timer_.expires_after(*timeout);
  timer_.async_wait([self = shared_from_this()](Error error) {
    if (!error && self->timer_.expiry() <= asio::steady_timer::clock_type::now()) self->on_timeout();
  });
}

void Connection::on_timeout() {
  if (phase_ == Phase::head) return refuse(408, "the header did not arrive within api.header_timeout");
  if (phase_ == Phase::body) return refuse(408, "the body did not arrive within api.body_timeout");
  close();
}

void Connection::await_request(Duration timeout) {
  parser_.emplace(site_.settings.spool_directory);
  parser_->header_limit(static_cast<std::uint32_t>(site_.settings.max_header));
  enter(Phase::idle, timeout);
  parse();
}

void Connection::read() {
  if (std::exchange(reading_, true)) return;
  Completion done = [self = shared_from_this()](Error error, std::size_t count) {
    self->on_read(error, count);
  };
  if (tls_) return tls_->async_read_some(asio::buffer(chunk_), std::move(done));
  socket_.async_read_some(asio::buffer(chunk_), std::move(done));
}

void Connection::on_read(Error error, std::size_t count) {
  reading_ = false;
  if (error) return close();
  if (phase_ == Phase::draining || phase_ == Phase::streaming) return read();
  input_.append(chunk_.data(), count);
  if (phase_ <= Phase::body) parse();
}

void Connection::parse() {
  if (phase_ == Phase::idle && !input_.empty()) enter(Phase::head, site_.settings.header_timeout);
  const std::size_t mebibytes_before = parser_->body.size() / mebibyte;
  std::string_view rest = input_;
  Error error;
  while (!error && !rest.empty() && !parser_->is_done()) {
    rest.remove_prefix(parser_->put(asio::const_buffer(rest.data(), rest.size()), error));
    if (!error && phase_ == Phase::head && parser_->is_header_done() && !receive_head()) break;
  }
  input_.erase(0, input_.size() - rest.size());

  if (phase_ > Phase::body) return;
  if (error && error != boost::beast::http::error::need_more) return on_parse_error(error);
  if (parser_->is_done()) return hand_over();
  // Beast puts no limit on a chunk's header or on trailers.
  if (input_.size() > site_.settings.max_header)
    return on_parse_error(boost::beast::http::error::header_limit);
  if (parser_->body.size() / mebibyte > mebibytes_before) enter(Phase::body, site_.settings.body_timeout);
  read();
}

void Connection::on_parse_error(Error error) {
  if (error == boost::beast::http::error::body_limit) return refuse_body();
  if (error == boost::beast::http::error::header_limit) {
    return refuse(431, fmt::format("the header is over api.max_header, {} bytes", site_.settings.max_header));
  }
  if (!parser_->spool_failure.empty()) return refuse(503, parser_->spool_failure);
  refuse(400, "the request is not valid HTTP: " + error.message());
}

bool Connection::receive_head() {
  const Fields& headers = parser_->request.headers;
  if (!parser_->bad_target.empty()) {
    refuse(400, parser_->bad_target);
  } else if (find_field(headers, "transfer-encoding") && !parser_->chunked()) {
    refuse(400, "the only Transfer-Encoding is chunked");
  }
  if (phase_ != Phase::head) return false;

  auto verdict = site_.handlers.receive(parser_->request);
  if (const auto* reception = std::get_if<Reception>(&verdict);
      crowded_ && !(reception && reception->vital)) {
    refuse(503, fmt::format("all {} of api.max_connections are in use", site_.settings.max_connections));
    return false;
  }
  keep_alive_ = parser_->keep_alive() && !parser_->old_version && !crowded_;
  if (const auto* response = std::get_if<Response>(&verdict)) {
    keep_alive_ = keep_alive_ && parser_->is_done();
    respond(*response);
    return false;
  }
  reception_ = std::get<Reception>(std::move(verdict));
  parser_->max_body = reception_.max_body;
  if (parser_->content_length().value_or(0) > reception_.max_body) {
    refuse_body();
    return false;
  }
  enter(Phase::body, site_.settings.body_timeout);
  if (!parser_->is_done() &&
      boost::beast::iequals(find_field(headers, "expect").value_or(""), "100-continue")) {
    send("HTTP/1.1 100 Continue\r\n\r\n");
  }
  return true;
}

void Connection::hand_over() {
  auto body = parser_->body.finish();
  if (!body) return refuse(503, body.error());
  parser_->request.body = std::move(*body);
  enter(Phase::handling, std::nullopt);
  std::exchange(reception_, {})
      .handle(std::move(parser_->request), make_responder(site_, weak_from_this(), stream_));
}

void Connection::refuse(int status, std::string cause) {
  keep_alive_ = false;
  respond(site_.handlers.refuse(status, std::move(cause)));
}

void Connection::refuse_body() {
  refuse(413, fmt::format("the body is over {}, {} bytes", reception_.limit_name, reception_.max_body));
}

std::string Connection::head_text(const Response& response) const {
  std::string text = fmt::format("HTTP/1.1 {} {}\r\nDate: {:%a, %d %b %Y %H:%M:%S} GMT\r\n", response.status,
                                 status_text(response.status), fmt::gmtime(std::time(nullptr)));
  const auto add = [&text](std::string_view name, std::string value) {
    std::erase_if(value, [](char letter) { return letter == '\r' || letter == '\n' || letter == '\0'; });
    text += fmt::format("{}: {}\r\n", name, value);
  };
  if (!response.content_type.empty()) add("Content-Type", response.content_type);
  for (const auto& [name, value] : response.headers) add(name, value);
  if (!find_field(response.headers, "Cache-Control")) add("Cache-Control", "no-store");
  add("X-Content-Type-Options", "nosniff");
  if (!keep_alive_) add("Connection", "close");
  return text;
}

void Connection::respond(const Response& response) {
  if (phase_ > Phase::handling) return;
  reception_ = {};
  enter(Phase::responding, site_.settings.body_timeout * (1 + response.body.size() / mebibyte));
  unwritten_ += head_text(response);
  unwritten_ += fmt::format("Content-Length: {}\r\n\r\n", response.body.size());
  send(parser_->head_only || response.status == 304 ? std::string_view() : response.body);
}

void Connection::begin_stream(const Response& head) {
  if (phase_ != Phase::handling) return;
  keep_alive_ = false;
  if (parser_->head_only) return respond(head);
  enter(Phase::streaming, std::nullopt);
  const std::string text =
      head_text(head) + (parser_->old_version ? "\r\n" : "Transfer-Encoding: chunked\r\n\r\n");
  stream_->backlog += text.size();
  send(text);
  read();
}

void Connection::write_stream(std::string_view bytes) {
  if (phase_ != Phase::streaming || bytes.empty()) return;
  if (parser_->old_version) return send(bytes);
  const std::string chunk = fmt::format("{:x}\r\n{}\r\n", bytes.size(), bytes);
  stream_->backlog += chunk.size() - bytes.size();
  send(chunk);
}

void Connection::abandon() {
  if (phase_ == Phase::handling) return close();
  if (phase_ != Phase::streaming) return;
  enter(Phase::responding, drain_time);
  send(parser_->old_version ? "" : "0\r\n\r\n");
}

void Connection::send(std::string_view bytes) {
  unwritten_ += bytes;
  if (writing_.empty()) flush();
}

void Connection::flush() {
  if (unwritten_.empty()) {
    if (phase_ == Phase::responding) keep_alive_ ? await_request(site_.settings.idle_timeout) : drain();
    return;
  }
  writing_ = std::exchange(unwritten_, {});
  Completion done = [self = shared_from_this()](Error error, std::size_t /*count*/) {
    self->on_written(error);
  };
  if (tls_) return asio::async_write(*tls_, asio::buffer(writing_), std::move(done));
  asio::async_write(socket_, asio::buffer(writing_), std::move(done));
}

void Connection::on_written(Error error) {
  if (error || phase_ == Phase::closed) return close();
  if (phase_ == Phase::streaming)
    stream_->backlog -= std::min<std::size_t>(stream_->backlog, writing_.size());
  std::string().swap(writing_);
  flush();
}

// Closing with input unread would reset the connection, and the client might lose the response: RFC 9112
// §9.6.
void Connection::drain() {
  enter(Phase::draining, drain_time);
  Error ignored;
  socket_.shutdown(asio::socket_base::shutdown_send, ignored);  // NOLINT(bugprone-unused-return-value)
  read();
}

}  // namespace bluelight::http
