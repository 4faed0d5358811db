#pragma once

#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "api/context.hpp"
#include "api/rate_limiter.hpp"
#include "api/route.hpp"

namespace bluelight::api {

class Traffic;

/// Finds a request's route, and makes every check that needs no state, so that the engine's thread sees only
/// sound requests from those who may make them. For the server's thread.
class Router {
 public:
  Router(Context& context, Traffic& traffic, Routes routes);

  std::variant<http::Reception, http::Response> receive(const http::Request& head);
  http::Response refuse(const Problem& problem, const Route* route = nullptr);

 private:
  struct Entry {
    Route route;
    std::vector<std::string> pattern;
    std::vector<Member> query;
  };

  [[nodiscard]] const Entry* find(const http::Request& head) const;
  http::Response answer_unrouted(const http::Request& head);
  Expected<Caller, Problem> identify(const http::Request& head);
  Expected<Caller, Problem> authorise(const http::Request& head, const Route& route,
                                      const Settings& settings);
  void dispatch(const Entry& entry, Request request, std::shared_ptr<http::Responder> responder);

  Context& context_;
  Traffic& traffic_;
  std::vector<Entry> entries_;
  RateLimiter limiter_;
  /// Each import that is arriving holds a copy.
  std::shared_ptr<bool> import_pass_ = std::make_shared<bool>();
};

}  // namespace bluelight::api
