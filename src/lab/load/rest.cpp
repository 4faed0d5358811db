#include "lab/load/rest.hpp"

#include <fmt/core.h>

#include "base/text.hpp"
#include "runtime/event_loop.hpp"

namespace bluelight::lab {
namespace {

constexpr int too_many_requests = 429;
constexpr std::chrono::milliseconds pause_when_limited{50};

}  // namespace

Rest::Rest(boost::asio::io_context& io, std::string url, std::string token)
    : io_(io), url_(std::move(url)), token_(std::move(token)) {
  if (url_.ends_with('/')) url_.pop_back();
}

void Rest::put(const std::string& path, std::string json, Done done) {
  send({.url = url_ + path, .body = std::move(json), .method = "PUT"}, std::move(done));
}

void Rest::erase(const std::string& path, Done done) {
  send({.url = url_ + path, .method = "DELETE"}, std::move(done));
}

void Rest::send(http::Outgoing request, Done done) {
  request.headers = {{"Authorization", "Bearer " + token_}, {"Content-Type", "application/json"}};
  request.max_kept = 1000;
  client_.send(request, [this, request, done = std::move(done)](const http::Outcome& outcome) {
    if (outcome && outcome->status == too_many_requests) {
      return run_soon(io_, [this, request, done] { send(request, done); }, pause_when_limited);
    }
    std::string failure = outcome ? "" : outcome.error();
    if (outcome && outcome->status >= 300)
      failure = fmt::format("HTTP {} {}", outcome->status, printable(outcome->body));
    run_soon(io_, [done, failure] { done(failure); });
  });
}

}  // namespace bluelight::lab
