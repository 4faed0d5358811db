#include "api/routes/plan_view.hpp"

#include "api/values.hpp"
#include "policy/capacity.hpp"
#include "policy/dscp.hpp"
#include "policy/priority_rules.hpp"

namespace bluelight::api {
namespace {

json::value rate_or_null(std::optional<Bitrate> rate) {
  return rate ? json::value(rate->bit_s) : json::value();
}

json::object show_pool_plan(const Plan& plan, const PoolSpec& pool) {
  json::array stages;
  for (StageIndex stage = 0; stage < plan.stages.size(); ++stage) {
    json::object categories;
    for (CategoryIndex category = 0; category < plan.categories.size(); ++category) {
      const Allowance& allowance = plan.allowance(stage, category);
      const CapacityRow row = capacity_of(plan, pool, stage, category);
      categories[plan.categories[category].name] =
          json::object{{"parts_per_million", allowance.share.of(1'000'000)},
                       {"limit", rate_or_null(row.limit)},
                       {"sessions", row.sessions},
                       {"level", plan.level(stage, category).name},
                       {"barred", allowance.barred}};
    }
    stages.push_back(json::object{{"stage", stage + 1}, {"categories", std::move(categories)}});
  }
  return {{"name", pool.name}, {"scope", name_of(pool.scope)}, {"stages", std::move(stages)}};
}

json::object show_level(const Level& level) {
  return {{"name", level.name},
          {"audio_qci", level.audio_qci.value},
          {"video_qci", level.video_qci.value},
          {"audio", level.audio.bit_s},
          {"video", rate_or_null(level.video)},
          {"nominal", level.nominal.bit_s},
          {"dscp", dscp_name(level.dscp)}};
}

json::array show_priorities(const Policy& policy) {
  json::array rules;
  for (const Priority& priority : policy.priorities()) {
    json::array when;
    for (const Condition& condition : policy.priority_rules->conditions(rules.size()))
      when.emplace_back(condition.text());
    json::object rule{{"name", priority.rule}, {"when", std::move(when)}};
    values::add_arp(rule, priority.arp);
    rules.push_back(std::move(rule));
  }
  return rules;
}

}  // namespace

json::object show_plan(const Policy& policy) {
  json::array pools;
  for (const PoolSpec& pool : policy.pools) pools.push_back(show_pool_plan(policy.plan, pool));
  json::array levels;
  for (const Level& level : policy.plan.levels) levels.push_back(show_level(level));
  return {{"accounting", name_of(policy.accounting)},
          {"borrowing", policy.borrowing},
          {"emergency_category", policy.plan.categories[policy.plan.emergency].name},
          {"pools", std::move(pools)},
          {"levels", std::move(levels)},
          {"priority", show_priorities(policy)}};
}

Schema plan_schema() {
  using namespace schema;
  const Schema rate = integer().described("In bit/s");
  const Schema allowance =
      object({{"parts_per_million", integer().described("Its share of the pool")},
              {"limit", rate.or_null()},
              {"sessions", integer().described("Calls, at the nominal cost of the level")},
              {"level", text()},
              {"barred", boolean()}});
  const Schema stage = object({{"stage", integer()}, {"categories", map(allowance)}});
  const Schema level = object({{"name", text()},
                               {"audio_qci", integer()},
                               {"video_qci", integer()},
                               {"audio", rate},
                               {"video", rate.or_null()},
                               {"nominal", rate},
                               {"dscp", text()}});
  return object({{"accounting", choice<Accounting>()},
                 {"borrowing", boolean()},
                 {"emergency_category", text()},
                 {"pools",
                  list(object({{"name", text()}, {"scope", choice<PoolScope>()}, {"stages", list(stage)}}))},
                 {"levels", list(level)},
                 {"priority", list(values::arp_schema().with({{"name", text()}, {"when", list(text())}}))}})
      .named("Plan");
}

}  // namespace bluelight::api
