#include "api/problem.hpp"

#include <boost/json/serialize.hpp>
#include <fmt/format.h>

namespace bluelight::api {
namespace {

/// The length of the UTF-8 sequence that `text` starts with, or 0 if it is malformed: RFC 3629 §4.
std::size_t sequence_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return 1;
  if (lead < 0xC2 || lead > 0xF4) return 0;
  const std::size_t length = 2U + (lead >= 0xE0 ? 1 : 0) + (lead >= 0xF0 ? 1 : 0);
  if (text.size() < length) return 0;
  for (std::size_t index = 1; index < length; ++index) {
    if ((static_cast<unsigned char>(text[index]) & 0xC0) != 0x80) return 0;
  }
  const auto second = static_cast<unsigned char>(text[1]);
  const bool overlong = (lead == 0xE0 && second < 0xA0) || (lead == 0xF0 && second < 0x90);
  const bool out_of_range = (lead == 0xED && second > 0x9F) || (lead == 0xF4 && second > 0x8F);
  return overlong || out_of_range ? 0 : length;
}

}  // namespace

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
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t length = sequence_length(std::string_view(text).substr(at));
    if (length == 0) text[at] = '?';
    at += length == 0 ? 1 : length;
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
