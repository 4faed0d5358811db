#include "api/routes/pools.hpp"

#include <fmt/format.h>

#include "api/routes.hpp"
#include "api/values.hpp"

namespace bluelight::api {
namespace {

constexpr Duration longest_hold = std::chrono::days{31};

json::object show_hold(const PoolHold& hold) {
  return {{"stage", hold.stage + 1}, {"until", format_time(hold.until)}, {"reason", hold.reason}};
}

Schema hold_schema() {
  return schema::object(
      {{"stage", schema::integer()}, {"until", schema::time()}, {"reason", schema::text()}});
}

json::object show_category(const CategoryReport& category) {
  return {{"calls", category.use.calls},
          {"use", values::load(category.use)},
          {"limit", values::load(category.limit)},
          {"level", values::text_or_null(category.level ? std::string_view(category.level->name) : "")},
          {"barred", category.barred},
          {"admitted", category.admitted},
          {"refused", category.refused},
          {"dropped", category.dropped},
          {"downgraded", category.downgraded}};
}

Answer list_pools(const Request& request) {
  Page page(request);
  for (const PoolReport& pool : request.engine->pools(true, page.cursor(), page.limit() + 1)) {
    if (!page.reach(pool.name)) break;
    page.add(show_pool(pool));
  }
  return page.finish();
}

Answer get_pool(const Request& request) {
  const auto pool = request.engine->pool(request.path("name"));
  if (!pool) return not_found("pool", request.path("name"));
  return show_pool(*pool);
}

Expected<Time, Problem> end_of_hold(const Request& request) {
  const bool timed = request.body().contains("duration");
  if (timed == request.body().contains("until"))
    return fail(invalid("until", "give either this or 'duration'"));
  Duration length{};
  if (timed) {
    const auto duration = parse_duration(request.text("duration"));
    if (!duration) return fail(invalid("duration", duration.error()));
    length = *duration;
  } else {
    length = parse_time(request.text("until")).value() - request.now;
  }
  if (length <= Duration{} || length > longest_hold) {
    return fail(invalid(timed ? "duration" : "until", "the hold must end in the future, within 31 days"));
  }
  return request.now + length;
}

Answer hold_pool(const Request& request) {
  const std::size_t stages = request.engine->policy().plan.stages.size();
  const std::int64_t stage = request.body().at("stage").as_int64();
  if (stage < 1 || stage > static_cast<std::int64_t>(stages)) {
    return invalid("stage", fmt::format("must be from 1 to {}", stages));
  }
  const auto until = end_of_hold(request);
  if (!until) return until.error();
  const PoolHold hold{request.path("name"), static_cast<StageIndex>(stage - 1), *until,
                      request.text("reason")};
  return Write{.change = [hold, now = request.now](Engine& engine) -> Expected<Done, Problem> {
    if (const auto held = engine.hold_pool(hold, now); !held) return fail(Problem{404, held.error()});
    return Done{.body = show_hold(hold), .calls_unknown = true};
  }};
}

Answer release_pool(const Request& request) {
  return Write{.change = [&request](Engine& engine) -> Expected<Done, Problem> {
    const std::string name = request.path("name");
    if (!engine.release_pool(name, request.now) && !engine.pool(name)) return fail(not_found("pool", name));
    return Done{.calls_unknown = true};
  }};
}

}  // namespace

json::object show_pool(const PoolReport& pool) {
  json::object categories;
  for (const CategoryReport& category : pool.categories) categories[category.name] = show_category(category);
  return {{"name", pool.name},
          {"scope", name_of(pool.scope)},
          {"stage", pool.stage + 1},
          {"use", values::load(pool.use)},
          {"capacity", values::load(pool.capacity)},
          {"connections", pool.connections},
          {"hold", pool.hold ? json::value(show_hold(*pool.hold)) : json::value()},
          {"categories", std::move(categories)}};
}

Schema pool_schema() {
  using namespace schema;
  const Schema since_start = integer().described("Since the daemon's start");
  const Schema category = object({{"calls", integer()},
                                  {"use", values::load_schema()},
                                  {"limit", values::load_schema()},
                                  {"level", values::nullable_text()},
                                  {"barred", boolean()},
                                  {"admitted", since_start},
                                  {"refused", since_start},
                                  {"dropped", since_start},
                                  {"downgraded", since_start}});
  return object({{"name", text()},
                 {"scope", choice<PoolScope>()},
                 {"stage", integer().described("From 1")},
                 {"use", values::load_schema()},
                 {"capacity", values::load_schema()},
                 {"connections", integer()},
                 {"hold", hold_schema().or_null()},
                 {"categories", map(category)}})
      .named("Pool");
}

void add_pool_routes(Routes& routes) {
  using namespace schema;
  routes.push_back({.path = "/v1/pools",
                    .summary = "List the pools, those of single cells included",
                    .roles = roles::readers,
                    .response = page(pool_schema()),
                    .handler = list_pools});
  routes.push_back({.path = "/v1/pools/{name}",
                    .summary = "Read a pool's stage, and its use against its limits",
                    .roles = roles::readers,
                    .response = pool_schema(),
                    .handler = get_pool});
  routes.push_back(
      {.method = Method::put,
       .path = "/v1/pools/{name}/hold",
       .summary = "Hold a pool at or above a stage, for a time",
       .roles = roles::network,
       .request = object({{"stage", integer()},
                          optional("until", time()),
                          optional("duration", text().described("Such as `2h`, in place of `until`")),
                          optional("reason", text().between(0, 200))}),
       .response = written(hold_schema()),
       .urgency = Urgency::responder,
       .handler = hold_pool});
  routes.push_back({.method = Method::del,
                    .path = "/v1/pools/{name}/hold",
                    .summary = "End a pool's hold",
                    .roles = roles::network,
                    .response = written(),
                    .urgency = Urgency::responder,
                    .handler = release_pool});
}

}  // namespace bluelight::api
