#pragma once

#include <string>
#include <string_view>
#include <utility>

#include <boost/json/object.hpp>

#include "http/message.hpp"

namespace bluelight::api {

namespace json = boost::json;

/// An RFC 9457 problem document.
struct Problem {
  int status = 400;
  std::string detail;  ///< A sentence that names the cause.
  std::string field;   ///< The member ("assignments[2].role") or parameter at fault, if there is one.
  json::object extra;  ///< Further members, such as "errors".
};

/// 400. The detail becomes "FIELD: CAUSE".
Problem invalid(std::string_view field, std::string_view cause);
/// 404: "there is no KIND 'ID'".
Problem not_found(std::string_view kind, std::string_view id);
inline Problem forbidden(std::string detail) { return {.status = 403, .detail = std::move(detail)}; }
inline Problem conflict(std::string detail) { return {.status = 409, .detail = std::move(detail)}; }

inline Problem internal_fault() {
  return {.status = 500, .detail = "the daemon failed; its log has the cause"};
}

http::Response to_response(const Problem& problem);
/// Bytes in strings that are not UTF-8 are replaced, so peers' text is safe in `body`.
http::Response json_response(const json::value& body, int status = 200);
/// As json_response() writes it, on one line.
std::string json_text(const json::value& value);

}  // namespace bluelight::api
