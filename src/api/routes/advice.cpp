// What the policy asks of the radio and transport networks, which a PCRF cannot enforce itself.

#include "api/routes.hpp"
#include "policy/dscp.hpp"

namespace bluelight::api {
namespace {

json::value show_barring(const AccessBarring* barring) {
  if (!barring) return nullptr;
  return json::object{
      {"factor_percent", barring->factor.of(100)},
      {"seconds", std::chrono::floor<std::chrono::seconds>(barring->time).count()},
      {"special_classes", json::array(barring->special_classes.begin(), barring->special_classes.end())}};
}

Answer advise_dscp(const Request& request) {
  json::array map;
  for (const DscpMapping& mapping : request.engine->policy().dscp) {
    map.push_back(
        json::object{{"qci", mapping.qci.value}, {"dscp", mapping.dscp}, {"name", dscp_name(mapping.dscp)}});
  }
  return json::object{{"map", std::move(map)}};
}

Answer advise_barring(const Request& request) {
  json::array stages;
  for (const Stage& stage : request.engine->policy().plan.stages) {
    const json::value barring = show_barring(stage.barring ? &*stage.barring : nullptr);
    stages.push_back(json::object{{"stage", stages.size() + 1}, {"barring", barring}});
  }
  json::object pools;
  for (const PoolReport& pool : request.engine->pools()) pools[pool.name] = stages.at(pool.stage);
  return json::object{{"stages", std::move(stages)}, {"pools", std::move(pools)}};
}

}  // namespace

void add_advice_routes(Routes& routes) {
  using namespace schema;
  const Schema barring =
      object({{"factor_percent", integer().described("The chance that a device of class 0 to 9 may try")},
              {"seconds", integer()},
              {"special_classes", list(integer()).described("Those of 11 to 15 that are barred likewise")}})
          .described("AC-BarringConfig of TS 36.331; null where nobody is held back")
          .or_null();
  const Schema stage = object({{"stage", integer()}, {"barring", barring}});
  routes.push_back({.path = "/v1/advice/dscp",
                    .summary = "Read how the transport network should mark each QCI",
                    .roles = roles::all,
                    .response = object(
                        {{"map", list(object({{"qci", integer()}, {"dscp", integer()}, {"name", text()}}))}}),
                    .handler = advise_dscp});
  routes.push_back(
      {.path = "/v1/advice/barring",
       .summary = "Read the access barring that the radio network should apply in each stage",
       .roles = roles::all,
       .response = object({{"stages", list(stage)}, {"pools", map(stage).described("As they are now")}}),
       .handler = advise_barring});
}

}  // namespace bluelight::api
