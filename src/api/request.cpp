#include "api/request.hpp"

namespace bluelight::api {

std::string Request::text(std::string_view member) const {
  const json::value* value = body().if_contains(member);
  return value && value->is_string() ? std::string(value->get_string()) : std::string();
}

std::string Request::path(std::string_view name) const {
  return std::string(http::find_field(parameters, name).value());
}

std::optional<std::string_view> Request::query(std::string_view name) const {
  return http::find_field(http.query, name);
}

bool Request::flag(std::string_view name) const {
  const auto value = query(name);
  return value && (value->empty() || *value == "true" || *value == "1");
}

Expected<Imsi, Problem> parse_imsi(std::string_view text, std::string_view field) {
  const auto imsi = Imsi::parse(text);
  if (!imsi) return fail(invalid(field, imsi.error()));
  return *imsi;
}

Problem bad_cursor() { return invalid("cursor", "is not the `next` of a page"); }

Page::Page(const Request& request) : cursor_(request.query("cursor").value_or("")) {
  if (const auto limit = parse_integer(request.query("limit").value_or(""))) {
    limit_ = static_cast<std::size_t>(*limit);
  }
}

bool Page::reach(std::string_view key) {
  more_ = items_.size() >= limit_ || walked_ >= max_walk;
  if (more_) return false;
  last_ = key;
  ++walked_;
  return true;
}

json::object Page::finish() {
  json::object page;
  page["items"] = std::move(items_);
  page["next"] = more_ ? json::value(last_) : json::value(nullptr);
  return page;
}

}  // namespace bluelight::api
