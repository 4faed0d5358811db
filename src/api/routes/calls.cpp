#include "api/routes.hpp"
#include "api/routes/call_view.hpp"
#include "api/routes/search.hpp"

namespace bluelight::api {
namespace {

/// A call is its user's agency's, or with no user, its device's.
Subject owner_of_call(const Request& request, const CallReport& report) {
  const Attributes& attributes = report.attributes;
  const bool by_device = attributes.user.empty() && report.connection != nullptr;
  return {.agency = std::string(by_device ? agency_of_device(request.directory(), report.connection->imsi)
                                          : attributes.agency),
          .user = std::string(attributes.user),
          .incident = std::string(attributes.incident)};
}

/// The report, where the caller may see the call.
std::optional<CallReport> visible_call(const Request& request, const CallState* call) {
  if (!call) return std::nullopt;
  if (!request.caller.network_wide()) {
    const ConnectionState* connection = request.engine->find_connection(call->connection);
    if (!connection || !has_stake_in(request, connection->imsi)) return std::nullopt;
  }
  CallReport report = request.engine->report(*call);
  const Subject owner = owner_of_call(request, report);
  if (!request.caller.covers_user(owner.user, owner.agency)) return std::nullopt;
  return report;
}

std::uint64_t next_call_id(const Engine& engine, std::uint64_t id) {
  const CallState* call = engine.call_after(CallId{id});
  return call ? static_cast<std::uint64_t>(call->id) : 0;
}

void collect_calls(const Engine& engine, const ConnectionState& connection, std::vector<std::uint64_t>& ids) {
  for (const CallId call : engine.report(connection).calls) ids.push_back(static_cast<std::uint64_t>(call));
}

std::optional<json::object> listed_call(const Request& request, std::uint64_t id) {
  const CallState* call = request.engine->find_call(CallId{id});
  if (!call || request.query("category").value_or(call->category) != call->category) return std::nullopt;
  if (!request.flag("all") && (call->category.empty() || call->phase > CallPhase::active))
    return std::nullopt;
  const auto report = visible_call(request, call);
  if (!report || request.query("user").value_or(report->attributes.user) != report->attributes.user)
    return std::nullopt;
  return show_call(*request.engine, *report);
}

Answer list_calls(const Request& request) {
  return search_page(request, {next_call_id, collect_calls, listed_call});
}

std::optional<CallReport> named_call(const Request& request) {
  return visible_call(request, request.engine->find_call(CallId{read_id(request.path("id"))}));
}

Answer get_call(const Request& request) {
  const auto report = named_call(request);
  if (!report) return not_found("call", request.path("id"));
  return show_call(*request.engine, *report);
}

Answer abort_call(const Request& request) {
  const auto report = named_call(request);
  if (!report) return not_found("call", request.path("id"));
  if (report->call->origin != CallOrigin::af) {
    return conflict(
        "this call has no AF: it follows from the directory or the policy, and ends by a change there");
  }
  return Write{
      .subject = owner_of_call(request, *report),
      .change = [id = report->call->id, now = request.now](Engine& engine) -> Expected<Done, Problem> {
        engine.abort_call(id, now);
        return Done{.calls = {id}};
      }};
}

}  // namespace

void add_call_routes(Routes& routes) {
  using namespace schema;
  std::vector<Member> filters = search_parameters();
  filters.push_back(optional("category", text()));
  filters.push_back(
      optional("all", boolean().described("Also signalling, static rules and calls that are ending")));
  routes.push_back({.path = "/v1/calls",
                    .summary = "List or find calls",
                    .roles = roles::all,
                    .query = filters,
                    .response = page(call_schema()),
                    .handler = list_calls});
  routes.push_back({.path = "/v1/calls/{id}",
                    .summary = "Read a call's rules, their state at the gateway, and the reason",
                    .roles = roles::all,
                    .response = call_schema(),
                    .handler = get_call});
  routes.push_back({.method = Method::del,
                    .path = "/v1/calls/{id}",
                    .summary = "Abort a call",
                    .roles = roles::dispatch,
                    .response = written(),
                    .urgency = Urgency::responder,
                    .handler = abort_call});
}

}  // namespace bluelight::api
