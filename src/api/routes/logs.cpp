#include "api/routes/logs.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "api/input.hpp"
#include "base/csv.hpp"

namespace bluelight::api {

std::vector<Member> log_parameters() {
  using namespace schema;
  return {optional("since", time()), optional("until", time().described("The first moment that is left out")),
          optional("agency", text()),
          optional("format", choice(names("json", "csv")).described("`Accept: text/csv` also chooses CSV"))};
}

Expected<store::LogQuery, Problem> read_log_query(const Request& request) {
  const Caller& caller = request.caller;
  store::LogQuery query{.type = std::string(request.query("type").value_or("")),
                        .agency = std::string(request.query("agency").value_or("")),
                        .user = std::string(request.query("user").value_or("")),
                        .incident = std::string(request.query("incident").value_or(""))};
  if (query.agency.empty()) query.agency = caller.agency;
  if (query.user.empty() && caller.role == Role::responder) query.user = caller.user;
  if (query.agency != caller.agency ? !caller.network_wide() : !caller.covers_user(query.user, query.agency))
    return fail(forbidden("these records are not the token's to see"));
  if (const auto since = request.query("since")) query.since = query_time(*since).value();
  if (const auto until = request.query("until")) query.until = query_time(*until).value();
  return query;
}

bool wants_csv(const Request& request) {
  if (const auto format = request.query("format")) return *format == "csv";
  return http::find_field(request.http.headers, "accept").value_or("").starts_with("text/csv");
}

std::string csv_header(const std::vector<std::string>& columns) {
  std::vector<std::string> names = columns;
  for (std::string& name : names) std::ranges::replace(name, '/', '_');
  return csv_line(names);
}

std::string csv_row(const json::value& item, const std::vector<std::string>& columns) {
  std::vector<std::string> cells;
  for (const std::string& column : columns) {
    json::error_code absent;
    const json::value* value = item.find_pointer('/' + column, absent);
    if (!value || value->is_null()) {
      cells.emplace_back();
    } else {
      cells.push_back(value->is_string() ? std::string(value->get_string()) : json_text(*value));
    }
  }
  return csv_line(cells);
}

http::Response csv_response(std::string_view name, std::string text) {
  return {.content_type = "text/csv; charset=utf-8",
          .body = std::move(text),
          .headers = {{"Content-Disposition", fmt::format("attachment; filename=\"{}.csv\"", name)}}};
}

}  // namespace bluelight::api
