#include "api/place.hpp"
#include "api/routes.hpp"
#include "api/routes/pools.hpp"
#include "api/site_desk.hpp"
#include "api/values.hpp"

namespace bluelight::api {
namespace {

json::object show_peer(const diameter::PeerStatus& peer) {
  return {{"identity", peer.identity},
          {"role", name_of(peer.role)},
          {"profile", peer.profile},
          {"state", name_of(peer.state)},
          {"since", format_time(peer.since)},
          {"address", values::text_or_null(peer.address)},
          {"product", values::text_or_null(peer.product)},
          {"last_error", values::text_or_null(peer.last_error)},
          {"messages_in", peer.messages_in},
          {"messages_out", peer.messages_out},
          {"awaited_answers", peer.awaited_answers}};
}

json::object show_store(const store::Health& health, bool with_cause) {
  return {{"state", health.failing ? "failing" : "ok"},
          {"cause", values::text_or_null(health.failing && with_cause ? health.cause : "")},
          {"since", values::text_or_null(health.failing ? format_time(health.since) : "")},
          {"backlog", health.backlog}};
}

json::object show_status(const Request& request, const Services& services, Time started) {
  const Context& context = services.context;
  const Totals totals = request.engine->totals();
  json::array pools;
  for (const PoolReport& pool : request.engine->pools()) pools.push_back(show_pool(pool));
  json::object status{{"version", BLUELIGHT_VERSION},
                      {"identity", context.node.settings().identity},
                      {"time", format_time(request.now)},
                      {"started", format_time(started)},
                      {"ready", context.unready().empty()},
                      {"node", show_place(context.storage.place())},
                      {"policy", request.engine->policy().name},
                      {"connections", totals.connections},
                      {"calls", totals.calls},
                      {"sessions", totals.sessions},
                      {"awaiting_gateway", totals.connections_awaiting_gateway},
                      {"pools", std::move(pools)},
                      {"store", show_store(context.storage.health(), request.caller.network_wide())}};
  if (const sites::Site* site = services.sites.site())
    status["site"] = show_site(*site, request.caller.network_wide());
  if (request.caller.network_wide()) {
    json::array& peers = status["peers"].emplace_array();
    for (const diameter::PeerStatus& peer : context.node.peers()) peers.push_back(show_peer(peer));
  }
  return status;
}

Schema status_schema() {
  using namespace schema;
  const Schema peer = object({{"identity", text()},
                              {"role", choice<diameter::Role>()},
                              {"profile", text()},
                              {"state", choice<diameter::PeerState>()},
                              {"since", time()},
                              {"address", values::nullable_text()},
                              {"product", values::nullable_text()},
                              {"last_error", values::nullable_text()},
                              {"messages_in", integer()},
                              {"messages_out", integer()},
                              {"awaited_answers", integer()}});
  const Schema store = object({{"state", choice(names("ok", "failing"))},
                               {"cause", values::nullable_text()},
                               {"since", time().or_null()},
                               {"backlog", integer().described("Changes that are not yet committed")}});
  return object({{"version", text()},
                 {"identity", text()},
                 {"time", time()},
                 {"started", time()},
                 {"ready", boolean()},
                 {"node", place_schema()},
                 {"policy", text()},
                 {"connections", integer()},
                 {"calls", integer().described("Those counted in a category")},
                 {"sessions", integer().described("Every call kept, signalling and ending ones too")},
                 {"awaiting_gateway", integer().described("Connections with a RAR that is not yet answered")},
                 {"pools", list(pool_schema()).described("Those that the policy names")},
                 {"store", store},
                 optional("site", site_schema().described("Only at a site")),
                 optional("peers", list(peer.named("Peer")).described("For tokens of the whole network"))})
      .named("Status");
}

}  // namespace

void add_status_routes(Routes& routes, const Services& services) {
  Context& context = services.context;
  const Schema probe = schema::object({{"status", schema::text()}});
  routes.push_back(
      {.path = "/healthz",
       .summary = "Check that the engine is running",
       .response = probe.with({schema::optional("node", place_schema().described("On PostgreSQL"))}),
       .handler = [&context](const Request& /*request*/) -> Answer {
         json::object health{{"status", "ok"}};
         if (const store::Place place = context.storage.place(); !place.group.empty())
           health["node"] = show_place(place);
         return health;
       }});
  routes.push_back({.path = "/readyz",
                    .summary = "Check that the node takes Diameter traffic; 503 if it does not",
                    .response = probe,
                    .handler = [&context](const Request& /*request*/) -> Answer {
                      if (std::string cause = context.unready(); !cause.empty())
                        return Problem{503, std::move(cause)};
                      return json::object{{"status", "ready"}};
                    }});
  routes.push_back({.path = "/v1/status",
                    .summary = "Read the counts, pools, peers and the store's health",
                    .roles = roles::readers.with(Role::application),
                    .response = status_schema(),
                    .handler = [services, started = context.clock.now()](const Request& request) -> Answer {
                      return show_status(request, services, started);
                    }});
}

}  // namespace bluelight::api
