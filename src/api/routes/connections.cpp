#include "api/routes.hpp"
#include "api/routes/search.hpp"
#include "api/values.hpp"

namespace bluelight::api {
namespace {

json::object show_bearer(const DefaultBearer& bearer) {
  json::object shown{{"qci", bearer.qci.value}, {"ambr", values::rates(bearer.ambr)}};
  values::add_arp(shown, bearer.arp);
  return shown;
}

json::object show_connection(const Request& request, const ConnectionState& connection) {
  const ConnectionReport report = request.engine->report(connection);
  const auto address = [](const IpPrefix& prefix) {
    return values::text_or_null(prefix.is_any() ? "" : prefix.text());
  };
  json::array calls;
  for (const CallId call : report.calls) calls.emplace_back(values::id_text(call));
  json::array users;
  for (const User* user : request.directory().users_on(connection.imsi)) {
    if (request.caller.covers_user(user->id, user->agency)) users.emplace_back(user->id);
  }
  json::object bearer = show_bearer(report.wanted);
  bearer["installed"] = show_bearer(connection.default_bearer);
  return {{"id", values::id_text(connection.id)},
          {"gateway", request.engine->peer(connection.gateway).host},
          {"session", connection.session},
          {"imsi", values::text_or_null(connection.imsi.text())},
          {"apn", connection.apn},
          {"ipv4", address(connection.ipv4)},
          {"ipv6", address(connection.ipv6)},
          {"tracking_area", values::area_or_null(connection.location.tracking_area)},
          {"cell", values::area_or_null(connection.location.cell)},
          {"category", report.category},
          {"users", std::move(users)},
          {"default_bearer", std::move(bearer)},
          {"calls", std::move(calls)},
          {"pools", values::texts(report.pools)},
          {"not_applied", values::texts(report.not_applied)}};
}

Schema connection_schema() {
  using namespace schema;
  const Schema bearer = values::arp_schema().with({{"qci", integer()}, {"ambr", values::rates_schema()}});
  return object({{"id", text()},
                 {"gateway", text()},
                 {"session", text().described("The Gx Session-Id")},
                 {"imsi", values::nullable_text()},
                 {"apn", text()},
                 {"ipv4", values::nullable_text()},
                 {"ipv6", values::nullable_text()},
                 {"tracking_area", values::nullable_text()},
                 {"cell", values::nullable_text()},
                 {"category", text()},
                 {"users", list(text())},
                 {"default_bearer", bearer.with({{"installed", bearer.described("As the gateway has it")}})},
                 {"calls", list(text())},
                 {"pools", list(text())},
                 {"not_applied", list(text()).described("What this gateway cannot do for the connection")}})
      .named("Connection");
}

std::uint64_t next_connection_id(const Engine& engine, std::uint64_t id) {
  const ConnectionState* connection = engine.connection_after(ConnectionId{id});
  return connection ? static_cast<std::uint64_t>(connection->id) : 0;
}

void collect_connection(const Engine& /*engine*/, const ConnectionState& connection,
                        std::vector<std::uint64_t>& ids) {
  ids.push_back(static_cast<std::uint64_t>(connection.id));
}

const ConnectionState* visible_connection(const Request& request, std::uint64_t id) {
  const ConnectionState* connection = request.engine->find_connection(ConnectionId{id});
  return connection && has_stake_in(request, connection->imsi) ? connection : nullptr;
}

std::optional<json::object> listed_connection(const Request& request, std::uint64_t id) {
  const ConnectionState* connection = visible_connection(request, id);
  if (!connection) return std::nullopt;
  return show_connection(request, *connection);
}

Answer list_connections(const Request& request) {
  return search_page(request, {next_connection_id, collect_connection, listed_connection});
}

Answer get_connection(const Request& request) {
  const ConnectionState* connection = visible_connection(request, read_id(request.path("id")));
  if (!connection) return not_found("connection", request.path("id"));
  return show_connection(request, *connection);
}

Answer release_connection(const Request& request) {
  const ConnectionState* connection = visible_connection(request, read_id(request.path("id")));
  if (!connection) return not_found("connection", request.path("id"));
  const std::string agency(agency_of_device(request.directory(), connection->imsi));
  if (!request.caller.covers_agency(agency)) return forbidden("only the device's own agency may release it");
  return Write{.subject = {.agency = agency},
               .change = [connection, now = request.now](Engine& engine) -> Expected<Done, Problem> {
                 const auto released = engine.release_connection(connection->id, now);
                 if (!released) return fail(conflict(released.error()));
                 return Done{};
               }};
}

}  // namespace

void add_connection_routes(Routes& routes) {
  routes.push_back({.path = "/v1/connections",
                    .summary = "List or find devices' connections",
                    .roles = roles::all,
                    .query = search_parameters(),
                    .response = schema::page(connection_schema()),
                    .handler = list_connections});
  routes.push_back({.path = "/v1/connections/{id}",
                    .summary = "Read a connection and its default bearer",
                    .roles = roles::all,
                    .response = connection_schema(),
                    .handler = get_connection});
  routes.push_back({.method = Method::del,
                    .path = "/v1/connections/{id}",
                    .summary = "Ask the gateway to end a connection, which is listed until it has",
                    .roles = roles::administrators,
                    .response = schema::written(),
                    .handler = release_connection});
}

}  // namespace bluelight::api
