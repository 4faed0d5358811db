#include "engine/invariants.hpp"

#include <fmt/format.h>

namespace bluelight {
namespace {

bool is_live(const CallState& call) {
  return call.phase == CallPhase::opening || call.phase == CallPhase::active;
}

/// From the call's rules alone, and not from the engine's books.
Load recount(const Engine& engine, const CallState& call) {
  const Plan& plan = engine.policy().plan;
  Load cost{.calls = 1};
  const auto add = [&](Rates rates) { cost += {rates.uplink.bit_s, rates.downlink.bit_s, 0}; };
  if (engine.policy().accounting == Accounting::nominal) {
    add(both_ways(plan.level(call.stage, plan.find_category(call.category).value()).nominal));
    return cost;
  }
  for (const Rule& rule : call.rules) {
    const std::optional<RuleTerms>& terms = rule.wanted && rule.failure != 0 ? rule.installed : rule.wanted;
    if (terms) add(terms->qos.guaranteed);
  }
  return cost;
}

bool same_but_for_nudge(Qos at_gateway, const Qos& wanted, std::int64_t nudge) {
  for (Bitrate* rate : {&at_gateway.maximum.uplink, &at_gateway.maximum.downlink}) {
    if (rate->bit_s != 0) rate->bit_s -= nudge;
  }
  return at_gateway == wanted;
}

std::string check_rules_of(const Network& network, const ConnectionState& connection) {
  const Handset& handset = network.handsets.at(connection.session);
  std::size_t running = 0;
  for (const CallId id : network.engine->report(connection).calls) {
    const CallState& call = *network.engine->find_call(id);
    if (call.phase != CallPhase::active) return fmt::format("call {} lingers", call.session);
    for (const Rule& rule : call.rules) {
      const auto at_gateway = handset.rules.find(rule_name(id, rule));
      running += at_gateway != handset.rules.end() ? 1U : 0U;
      if (rule.failure != 0) continue;
      if (!rule.wanted || at_gateway == handset.rules.end() ||
          !same_but_for_nudge(at_gateway->second.qos, rule.wanted->qos, rule.nudge)) {
        return fmt::format("rule {} is {}, and {} at the gateway", rule_name(id, rule),
                           name_of(status_of(rule)),
                           at_gateway == handset.rules.end() ? "missing" : "different");
      }
    }
  }
  return running == handset.rules.size() ? ""
                                         : fmt::format("{} has a rule that nobody wants", connection.session);
}

}  // namespace

std::vector<const CallState*> all_calls(const Engine& engine) {
  std::vector<const CallState*> calls;
  for (const CallState* call = engine.call_after({}); call != nullptr; call = engine.call_after(call->id))
    calls.push_back(call);
  return calls;
}

std::string check_counts(const Engine& engine) {
  std::map<std::pair<std::string, std::string>, Load> counted;
  for (const CallState* call : all_calls(engine)) {
    if (!is_live(*call) || call->category.empty()) continue;
    for (const std::string& pool : engine.report(*engine.find_connection(call->connection)).pools) {
      counted[{pool, call->category}] += recount(engine, *call);
    }
  }
  for (const PoolReport& pool : engine.pools(true)) {
    Load total;
    for (const CategoryReport& category : pool.categories) {
      total += category.use;
      if (category.use != counted[{pool.name, category.name}])
        return fmt::format("{} in {} is miscounted", category.name, pool.name);
    }
    if (total != pool.use) return fmt::format("{} is not the sum of its categories", pool.name);
  }
  return "";
}

std::string check_store(const Network& network) {
  const auto calls = all_calls(*network.engine);
  if (calls.size() != network.store.calls.size()) return "the store has other calls";
  if (network.engine->totals().connections != network.store.connections.size())
    return "the store has other connections";
  for (const CallState* call : calls) {
    const CallState& stored = network.store.calls.at(call->id);
    const auto facts = [](const CallState& state) {
      return std::tie(state.phase, state.service, state.category, state.stage, state.video_shed,
                      state.demoted, state.rules);
    };
    if (facts(stored) != facts(*call))
      return fmt::format("call {} is stored otherwise, with {} rules for {}", call->session,
                         stored.rules.size(), call->rules.size());
  }
  return "";
}

std::string check_convergence(const Network& network) {
  const Engine& engine = *network.engine;
  for (const auto* connection = engine.connection_after({}); connection != nullptr;
       connection = engine.connection_after(connection->id)) {
    if (std::string fault = check_rules_of(network, *connection); !fault.empty()) return fault;
  }
  for (const auto& [session, dialogue] : network.dialogues) {
    if (dialogue.up() && engine.find_call(session) == nullptr)
      return fmt::format("call {} went without a word", session);
  }
  return "";
}

}  // namespace bluelight
