#include "api/status_client.hpp"

#include <algorithm>

#include <boost/json/parse.hpp>
#include <fmt/format.h>

#include "api/problem.hpp"
#include "base/text.hpp"
#include "http/client.hpp"

namespace bluelight::api {
namespace {

/// A member as it is printed; empty for null.
std::string status_cell(const json::value& object, std::string_view member) {
  const json::value& value = object.at(member);
  if (value.is_null()) return "";
  return printable(value.is_string() ? std::string(value.get_string()) : json_text(value));
}

/// In the dimension where it is greatest.
std::string part_in_use(const json::value& use, const json::value& limit) {
  double greatest = -1;
  for (const auto& dimension : limit.as_object()) {
    if (dimension.value().is_null() || dimension.value() == 0) continue;
    greatest = std::max(greatest,
                        use.at(dimension.key()).to_number<double>() / dimension.value().to_number<double>());
  }
  return greatest < 0 ? "-" : fmt::format("{:.1f}%", greatest * 100);
}

std::string pool_table(const json::value& pool) {
  constexpr std::string_view row = "  {:14} {:>8} {:>9} {:>9} {:>9} {:>9}  {}\n";
  const json::value& hold = pool.at("hold");
  std::string text = fmt::format("\nPool {}: stage {}, {} full{}\n", status_cell(pool, "name"),
                                 status_cell(pool, "stage"), part_in_use(pool.at("use"), pool.at("capacity")),
                                 hold.is_null() ? "" : ", held until " + status_cell(hold, "until"));
  text += fmt::format(row, "CATEGORY", "CALLS", "OF LIMIT", "ADMITTED", "REFUSED", "DROPPED", "LEVEL");
  for (const auto& [name, category] : pool.at("categories").as_object()) {
    text += fmt::format(
        row, printable(name), status_cell(category, "calls"),
        category.at("barred").as_bool() ? "barred" : part_in_use(category.at("use"), category.at("limit")),
        status_cell(category, "admitted"), status_cell(category, "refused"), status_cell(category, "dropped"),
        status_cell(category, "level"));
  }
  return text;
}

std::string peer_table(const json::array& peers) {
  constexpr std::string_view row = "{:30} {:8} {:10} {:24}  {}";
  std::string text = "\n" + fmt::format(row, "PEER", "ROLE", "STATE", "SINCE", "LINK") + "\n";
  for (const json::value& peer : peers) {
    text += trim(fmt::format(row, status_cell(peer, "identity"), status_cell(peer, "role"),
                             status_cell(peer, "state"), status_cell(peer, "since"),
                             status_cell(peer, peer.at("address").is_null() ? "last_error" : "address")));
    text += '\n';
  }
  return text;
}

}  // namespace

std::string local_url(const http::ServerSettings& server) {
  std::string host = server.address;
  if (host == "0.0.0.0") host = "127.0.0.1";
  if (host == "::") host = "::1";
  if (host.find(':') != std::string::npos) host = '[' + host + ']';
  return fmt::format("{}://{}:{}", server.certificate.empty() ? "http" : "https", host, server.port);
}

Expected<std::string> fetch_status(const StatusSource& source) {
  if (printable(source.token) != source.token) return fail("the token must be one line of text");
  const std::string url = source.url + (source.url.ends_with('/') ? "v1/status" : "/v1/status");
  auto response = http::fetch({.url = url,
                               .headers = {{"Authorization", "Bearer " + source.token}},
                               .ca_file = source.ca_file,
                               .max_kept = std::size_t{64} << 20});
  if (!response) return fail(fmt::format("no answer from {}: {}", source.url, response.error()));
  if (response->status == 200) return std::move(response->body);
  json::error_code ignored;
  const json::value problem = json::parse(response->body, ignored);
  const bool explained = problem.is_object() && problem.get_object().contains("detail");
  return fail(fmt::format("{} answered {}: {}", url, response->status,
                          explained ? status_cell(problem, "detail") : http::status_text(response->status)));
}

namespace {

std::string_view readiness_of(const json::value& status) {
  if (status.at("ready").as_bool()) return "ready";
  return status.at("node").at("role") == "standby" ? "standing by" : "NOT READY";
}

}  // namespace

Expected<std::string> status_table(std::string_view text) try {
  const json::value status = json::parse(text);
  const json::value& store = status.at("store");
  std::string table = fmt::format(
      "{}: {}, version {}, started {}\nPolicy {}; {} connections, {} calls\nStore {}{}{}\n",
      status_cell(status, "identity"), readiness_of(status), status_cell(status, "version"),
      status_cell(status, "started"), status_cell(status, "policy"), status_cell(status, "connections"),
      status_cell(status, "calls"), status_cell(store, "state"), store.at("cause").is_null() ? "" : ": ",
      status_cell(store, "cause"));
  if (const json::value* node = status.as_object().if_contains("node");
      node != nullptr && !node->at("group").is_null())
    table += fmt::format("Region {}: {}\n", status_cell(*node, "region"), status_cell(*node, "role"));
  if (const json::value* site = status.as_object().if_contains("site")) {
    table += fmt::format("Site {}: link {}{}{}; {} changes and {} entries unsent\n",
                         status_cell(*site, "name"), status_cell(*site, "link"),
                         site->at("cause").is_null() ? "" : ": ", status_cell(*site, "cause"),
                         status_cell(*site, "unsent_changes"), status_cell(*site, "unsent_entries"));
  }
  for (const json::value& pool : status.at("pools").as_array()) table += pool_table(pool);
  if (const json::value* peers = status.as_object().if_contains("peers"))
    table += peer_table(peers->as_array());
  return table;
} catch (const std::exception& /*error*/) {
  return fail("the answer is not the status of a Bluelight daemon");
}

}  // namespace bluelight::api
