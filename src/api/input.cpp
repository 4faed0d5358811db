#include "api/input.hpp"

#include <algorithm>

#include <boost/json/parser.hpp>
#include <fmt/format.h>

#include "base/text.hpp"

namespace bluelight::api {
namespace {

/// A parameter's text as the JSON value that its schema describes; text that is not one stays text.
json::value parameter_value(std::string_view text, const Schema& schema) {
  if (schema.type == Schema::Type::boolean) {
    if (text.empty() || text == "true" || text == "1") return true;
    if (text == "false" || text == "0") return false;
  } else if (schema.type == Schema::Type::integer) {
    if (const auto number = parse_integer(text)) return *number;
  } else if (schema.type == Schema::Type::number) {
    if (const auto number = parse_number(text)) return *number;
  } else if (schema.format == "date-time") {
    if (const auto time = query_time(text)) return json::value(format_time(*time));
  }
  return json::value(text);
}

std::optional<Problem> read_wait(Request& request, const Settings& settings) {
  const auto text = request.query("wait");
  if (!text || *text == "0") return std::nullopt;
  const auto wait = parse_duration(*text);
  if (!wait) return invalid("wait", wait.error());
  request.wait = std::min(*wait, settings.max_wait);
  return std::nullopt;
}

Expected<json::value, Problem> parse_json_body(std::string_view text, std::size_t max_depth) {
  if (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
  if (trim(text).empty()) return json::value(json::object{});
  json::parse_options options;
  options.max_depth = max_depth;
  json::parser parser({}, options);
  json::error_code error;
  const std::size_t offset = parser.write(text, error);
  if (!error) return parser.release();
  if (error == json::error::too_deep) {
    return fail(invalid("", fmt::format("the JSON is nested deeper than api.max_json_depth, {}", max_depth)));
  }
  const auto line = 1 + std::ranges::count(text.substr(0, offset), '\n');
  const std::string cause = is_utf8(text) ? error.message() : "it is not UTF-8";
  return fail(
      invalid("", fmt::format("the body is not JSON: {} at line {}, byte {}", cause, line, offset + 1)));
}

}  // namespace

std::optional<Problem> read_query(Request& request, const std::vector<Member>& parameters,
                                  const Settings& settings) {
  json::object given;
  for (const auto& [name, text] : request.http.query) {
    const auto parameter = std::ranges::find(parameters, name, &Member::name);
    if (parameter == parameters.end()) {
      std::vector<std::string_view> known;
      for (const Member& member : parameters) known.emplace_back(member.name);
      return Problem{
          .detail = known.empty() ? "this route takes no query" : unknown_name("parameter", name, known),
          .field = name};
    }
    if (!given.emplace(name, parameter_value(text, parameter->schema)).second)
      return invalid(name, "is given twice");
  }
  if (given.empty() && std::ranges::none_of(parameters, &Member::required)) return std::nullopt;
  json::value query = std::move(given);
  if (auto problem = conform(query, schema::object(parameters))) return problem;
  return read_wait(request, settings);
}

std::optional<Problem> read_body(Request& request, const Route& route, const Settings& settings) {
  request.document = json::object{};
  const std::string_view declared = http::find_field(request.http.headers, "content-type").value_or("");
  const std::string media_type = lower_case(trim(declared.substr(0, declared.find(';'))));
  if (route.request.type == Schema::Type::none || std::ranges::count(route.consumes, media_type) > 0) {
    return std::nullopt;
  }
  auto document = parse_json_body(request.http.body.text, settings.max_json_depth);
  if (!document) return document.error();
  request.document = std::move(*document);
  return conform(request.document, route.request);
}

std::string_view bearer_secret(const http::Request& request) {
  constexpr std::string_view scheme = "bearer ";
  const std::string_view header = http::find_field(request.headers, "authorization").value_or("");
  return lower_case(header.substr(0, scheme.size())) == scheme ? trim(header.substr(scheme.size())) : "";
}

Expected<Time> query_time(std::string_view text) {
  constexpr std::size_t date_length = 10;
  std::string time(text);
  if (time.size() == date_length) time += "T00:00:00Z";
  if (const auto space = time.rfind(' '); space != std::string::npos && space > date_length)
    time[space] = '+';
  return parse_time(time);
}

}  // namespace bluelight::api
