#include "engine/procedures/telling.hpp"

#include <iterator>

#include <fmt/format.h>

namespace bluelight::engine {
namespace {

std::string category_name(const World& world, const Ranking& ranking) {
  return ranking.category ? world.plan().categories[*ranking.category].name : "";
}

Qos total_qos(const Call& call, const Ranking& ranking) {
  Qos total{.qci = {0}, .arp = ranking.lead().arp};
  const auto add = [](Rates& sum, Rates rates) {
    sum = {sum.uplink + rates.uplink, sum.downlink + rates.downlink};
  };
  for (const Rule& rule : call.rules) {
    if (!rule.wanted || is_lost(rule)) continue;
    if (total.qci.value == 0) total.qci = rule.wanted->qos.qci;
    add(total.guaranteed, rule.wanted->qos.guaranteed);
    add(total.maximum, rule.wanted->qos.maximum);
  }
  return total;
}

}  // namespace

void notify(World& world, Call& call, Notice notice, std::vector<std::uint32_t> media,
            const AccessReport& access_report) {
  if (call.origin != CallOrigin::af) return;
  if (call.awaiting && notice != Notice::access_report) {
    call.awaiting->notices.emplace_back(notice, std::move(media));
    return;
  }
  // An AF that has asked only about losses must still learn of one that is for good.
  if (notice == Notice::failed && !call.service.notices.has(notice)) notice = Notice::released;
  if (notice == Notice::released && !call.service.notices.has(notice)) notice = Notice::lost;
  if (notice != Notice::access_report && !call.service.notices.has(notice)) return;
  world.effects.emplace_back(
      CallNotice{call.af, call.session, notice, std::move(media), access_report, call.urgency});
}

Event& raise_event(World& world, std::string type, const Call& call, const Ranking& ranking) {
  const Attributes& attributes = ranking.lead().attributes;
  return std::get<Event>(
      world.effects.emplace_back(Event{.type = std::move(type),
                                       .time = world.now,
                                       .agency = std::string(attributes.agency),
                                       .user = std::string(attributes.user),
                                       .incident = std::string(attributes.incident),
                                       .details = {{"call", static_cast<std::int64_t>(call.id)},
                                                   {"imsi", call.owner->imsi.text()},
                                                   {"application", std::string(attributes.application)},
                                                   {"category", category_name(world, ranking)}}}));
}

void trace(World& world, const Call& call, const Ranking& ranking, std::string_view verdict) {
  if (!world.options.trace_decisions) return;
  const Standing& lead = ranking.lead();
  std::string text =
      fmt::format("call {} {}: application={} user_type={} rule={} arp={}",
                  static_cast<std::uint64_t>(call.id), verdict, lead.attributes.application,
                  name_of(lead.attributes.user_type), lead.priority->rule, lead.arp.level.value);
  const auto out = std::back_inserter(text);
  for (const Rule& rule : call.rules) {
    if (!rule.wanted) continue;
    const Qos& qos = rule.wanted->qos;
    fmt::format_to(out, " {}=qci{}/{}/{}", rule_name(call.id, rule), qos.qci.value, qos.maximum.uplink.bit_s,
                   qos.maximum.downlink.bit_s);
  }
  if (ranking.category) {
    const Pool& pool = *call.owner->pools.front().pool;
    const Account& account = pool.account(*ranking.category);
    fmt::format_to(out, " category={} pool={} stage={} calls={} use={} limit={}", account.name, pool.name(),
                   pool.stage() + 1, account.use.calls, account.use.downlink, account.limit.downlink);
  }
  world.effects.emplace_back(DecisionTrace{call.owner->imsi, std::move(text)});
}

void record_usage(World& world, const Call& call, const Ranking& ranking, std::optional<Refusal> refusal) {
  const RecordScope scope = world.options.records;
  const Standing& lead = ranking.lead();
  const Attributes& attributes = lead.attributes;
  if (!ranking.category || scope == RecordScope::none) return;
  if (scope == RecordScope::priority && attributes.user.empty() && !attributes.emergency_call) return;
  world.effects.emplace_back(
      UsageRecord{.call = call.id,
                  .started = call.started,
                  .ended = world.now,
                  .imsi = call.owner->imsi,
                  .user = std::string(attributes.user),
                  .agency = std::string(attributes.agency),
                  .incident = std::string(attributes.incident),
                  .application = std::string(attributes.application),
                  .category = category_name(world, ranking),
                  .priority_rule = lead.priority->rule,
                  .qos = total_qos(call, ranking),
                  .cell = call.owner->location.cell,
                  .emergency_call = attributes.emergency_call,
                  .responder_emergency = call.had_responder_emergency || attributes.responder_emergency,
                  .immediate_peril = call.had_immediate_peril || attributes.immediate_peril,
                  .cause = refusal ? EndCause::refused : call.end_cause,
                  .refusal = refusal});
}

}  // namespace bluelight::engine
