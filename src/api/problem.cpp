#include "api/problem.hpp"

#include <boost/json/serialize.hpp>
#include <fmt/format.h>

#include "base/text.hpp"

namespace bluelight::api {

Problem invalid(std::string_view field, std::string_view cause) {
  return {.status = 400,
          .detail = field.empty() ? std::string(cause) : fmt::format("{}: {}", field, cause),
          .field = std::string(field)};
}

Problem not_found(std::string_view kind, std::string_view id) {
  return {.status = 404, .detail = fmt::format("there is no {} '{}'", kind, id)};
}

std::string json_text(const json::value& value) {
  std::string text = json::serialize(value);
  for (std::size_t at = valid_utf8_length(text); at < text.size();) {
    text[at] = '?';
    at += valid_utf8_length(std::string_view(text).substr(at));
  }
  return text;
}

http::Response json_response(const json::value& body, int status) {
  return {.status = status, .content_type = "application/json", .body = json_text(body) + '\n'};
}

http::Response to_response(const Problem& problem) {
  json::object body{{"type", "about:blank"},
                    {"title", http::status_text(problem.status)},
                    {"status", problem.status},
                    {"detail", problem.detail}};
  if (!problem.field.empty()) body["field"] = problem.field;
  for (const auto& member : problem.extra) body[member.key()] = member.value();

  http::Response response = json_response(body, problem.status);
  response.content_type = "application/problem+json";
  if (problem.status == 401) response.headers.emplace_back("WWW-Authenticate", "Bearer");
  if (problem.status == 429 || problem.status == 503) response.headers.emplace_back("Retry-After", "1");
  return response;
}

}  // namespace bluelight::api
