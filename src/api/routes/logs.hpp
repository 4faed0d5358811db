#pragma once

// What the routes that read the store's logs have in common.

#include <string>
#include <vector>

#include "api/route.hpp"
#include "store/log.hpp"

namespace bluelight::api {

/// `since`, `until`, `agency` and `format`.
std::vector<Member> log_parameters();
/// The request's filters, narrowed to what its caller may see.
Expected<store::LogQuery, Problem> read_log_query(const Request& request);

bool wants_csv(const Request& request);
/// A column is a member's name, or a path such as "maximum/uplink". An object or array becomes JSON text.
std::string csv_header(const std::vector<std::string>& columns);
std::string csv_row(const json::value& item, const std::vector<std::string>& columns);
http::Response csv_response(std::string_view name, std::string text);

inline Problem unreadable_store(const std::string& cause) {
  return {503, "the store cannot be read: " + cause};
}

}  // namespace bluelight::api
