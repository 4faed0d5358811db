#include "api/routes/call_view.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "api/values.hpp"

namespace bluelight::api {
namespace {

json::object show_terms(const RuleTerms& terms) {
  json::object shown = values::qos(terms.qos);
  shown["gate"] = name_of(terms.gate);
  return shown;
}

json::object show_rule(const CallState& call, const Rule& rule) {
  const auto medium = std::ranges::find(call.service.media, rule.medium, &Medium::number);
  json::object shown{
      {"name", rule_name(call.id, rule)},
      {"medium", rule.medium},
      {"type", values::text_or_null(medium == call.service.media.end() ? "" : name_of(medium->type))},
      {"state", name_of(status_of(rule))}};
  values::merge(shown, show_terms(rule.wanted.value_or(rule.installed.value_or(RuleTerms{}))));
  shown["installed"] = rule.installed ? json::value(show_terms(*rule.installed)) : json::value();
  shown["failure"] = rule.failure == 0 ? json::value() : json::value(rule.failure);
  return shown;
}

json::object show_attributes(const Attributes& given) {
  const auto number = [](std::optional<int> value) { return value ? json::value(*value) : json::value(); };
  return {{"user_type", name_of(given.user_type)},
          {"application_type", name_of(given.application_type)},
          {"role", values::text_or_null(given.role)},
          {"location", name_of(given.location)},
          {"on_duty", given.on_duty},
          {"responder_emergency", given.responder_emergency},
          {"immediate_peril", given.immediate_peril},
          {"incident", values::text_or_null(given.incident)},
          {"incident_severity", number(given.incident_severity)},
          {"incident_role", values::text_or_null(given.incident_role ? name_of(*given.incident_role) : "")},
          {"influence", name_of(given.influence)},
          {"group", values::text_or_null(given.group)},
          {"device_category", values::text_or_null(given.category)},
          {"emergency_call", given.emergency_call},
          {"emergency_service", values::text_or_null(given.emergency_service)},
          {"mps", given.mps},
          {"reservation_priority", number(given.reservation_priority)}};
}

Schema attributes_schema() {
  using namespace schema;
  return object({{"user_type", choice<UserType>()},
                 {"application_type", choice<ApplicationType>()},
                 {"role", values::nullable_text()},
                 {"location", choice<Whereabouts>()},
                 {"on_duty", boolean()},
                 {"responder_emergency", boolean()},
                 {"immediate_peril", boolean()},
                 {"incident", values::nullable_text()},
                 {"incident_severity", integer().or_null()},
                 {"incident_role", choice<IncidentRole>().or_null()},
                 {"influence", choice<Influence>()},
                 {"group", values::nullable_text()},
                 {"device_category", values::nullable_text()},
                 {"emergency_call", boolean()},
                 {"emergency_service", values::nullable_text()},
                 {"mps", boolean()},
                 {"reservation_priority", integer().or_null()}});
}

std::string reason_in_words(const CallReport& report) {
  const CallState& call = *report.call;
  if (!report.priority) return "A static rule of the APN.";
  std::string words = fmt::format("The priority rule '{}' gives ARP {}.", report.priority->rule,
                                  report.priority->arp.level.value);
  if (report.level) {
    words += fmt::format(" It counts as {}, which has level {} in stage {}.", call.category,
                         report.level->name, call.stage + 1);
  }
  if (report.borrowing) words += " Its category is past its limit, on borrowed capacity.";
  if (call.video_shed) words += " Its video has given way to other calls.";
  if (call.demoted) words += " It is past its holding time, and the first to be pre-empted.";
  return words;
}

json::object show_reason(const CallReport& report) {
  json::array pools;
  for (const PoolReport& pool : report.pools) {
    const CategoryReport own = pool.categories.empty() ? CategoryReport{} : pool.categories.front();
    pools.push_back(json::object{{"name", pool.name},
                                 {"stage", pool.stage + 1},
                                 {"use", values::load(own.use)},
                                 {"limit", values::load(own.limit)}});
  }
  return {{"summary", reason_in_words(report)},
          {"rule", values::text_or_null(report.priority ? report.priority->rule : "")},
          {"attributes", show_attributes(report.attributes)},
          {"stage", report.call->stage + 1},
          {"level", values::text_or_null(report.level ? report.level->name : "")},
          {"cost", values::load(report.cost)},
          {"pools", std::move(pools)},
          {"borrowing", report.borrowing},
          {"video_shed", report.call->video_shed},
          {"demoted", report.call->demoted}};
}

Schema reason_schema() {
  using namespace schema;
  const Schema pool = object({{"name", text()},
                              {"stage", integer()},
                              {"use", values::load_schema()},
                              {"limit", values::load_schema()}});
  return object({{"summary", text()},
                 {"rule", values::nullable_text().described("The priority rule that matched")},
                 {"attributes", attributes_schema()},
                 {"stage", integer().described("The stage whose level it has")},
                 {"level", values::nullable_text()},
                 {"cost", values::load_schema()},
                 {"pools", list(pool).described("Its category's use and limit in each pool that it is in")},
                 {"borrowing", boolean()},
                 {"video_shed", boolean()},
                 {"demoted", boolean()}});
}

}  // namespace

json::object show_call(const Engine& engine, const CallReport& report) {
  const CallState& call = *report.call;
  const ConnectionState* connection = report.connection;
  const bool from_af = call.origin == CallOrigin::af;
  json::array rules;
  for (const Rule& rule : call.rules) rules.push_back(show_rule(call, rule));
  return {{"id", values::id_text(call.id)},
          {"origin", name_of(call.origin)},
          {"phase", name_of(call.phase)},
          {"af", values::text_or_null(from_af ? engine.peer(call.af).host : "")},
          {"session", values::text_or_null(from_af ? call.session : "")},
          {"started", format_time(call.started)},
          {"connection", values::id_text(call.connection)},
          {"imsi", values::text_or_null(connection ? connection->imsi.text() : "")},
          {"apn", values::text_or_null(connection ? connection->apn : "")},
          {"user", values::text_or_null(report.attributes.user)},
          {"agency", values::text_or_null(report.attributes.agency)},
          {"application", values::text_or_null(report.attributes.application)},
          {"category", values::text_or_null(call.category)},
          {"rules", std::move(rules)},
          {"outcome", name_of(report.progress.state)},
          {"cause", values::text_or_null(report.progress.cause)},
          {"not_applied", values::texts(report.not_applied)},
          {"reason", connection ? json::value(show_reason(report)) : json::value()}};
}

Schema call_schema() {
  using namespace schema;
  const Schema terms = values::qos_schema().with({{"gate", choice<Gate>()}});
  const Schema rule =
      terms.with({{"name", text()},
                  {"medium", integer()},
                  {"type", choice<MediaType>().or_null()},
                  {"state", choice<RuleStatus>()},
                  {"installed", terms.or_null().described("What the gateway has acknowledged")},
                  {"failure", integer().or_null().described("The gateway's failure or result code")}});
  return object({{"id", text()},
                 {"origin", choice<CallOrigin>()},
                 {"phase", choice<CallPhase>()},
                 {"af", values::nullable_text()},
                 {"session", values::nullable_text().described("The Rx Session-Id")},
                 {"started", time()},
                 {"connection", text()},
                 {"imsi", values::nullable_text()},
                 {"apn", values::nullable_text()},
                 {"user", values::nullable_text()},
                 {"agency", values::nullable_text()},
                 {"application", values::nullable_text()},
                 {"category", values::nullable_text().described("Null for signalling and static rules")},
                 {"rules", list(rule.named("Rule"))},
                 {"outcome", choice<Progress::State>()},
                 {"cause", values::nullable_text()},
                 {"not_applied", list(text()).described("What this gateway cannot do for the call")},
                 {"reason", reason_schema().or_null()}})
      .named("Call");
}

}  // namespace bluelight::api
