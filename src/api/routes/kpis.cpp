#include <map>

#include <boost/json/parse.hpp>

#include "api/routes.hpp"
#include "api/routes/logs.hpp"

namespace bluelight::api {
namespace {

/// Keeps one request to about a second.
constexpr std::size_t most_entries_counted = 200'000;

struct Kpis {
  std::int64_t calls = 0;
  std::int64_t completed = 0;
  std::int64_t refused = 0;
  std::int64_t dropped = 0;
  std::int64_t milliseconds = 0;
  std::int64_t responder_emergencies = 0;
  std::int64_t immediate_perils = 0;
  std::int64_t incidents = 0;
  std::map<std::string, std::int64_t> applications;

  void count_call(const store::LogEntry& entry) {
    const json::value record = json::parse(entry.body);
    ++calls;
    ++applications[std::string(record.at("application").as_string())];
    completed += record.at("cause").as_string() == name_of(EndCause::hung_up) ? 1 : 0;
    refused += entry.type == "call.refused" ? 1 : 0;
    dropped += entry.type == "call.dropped" ? 1 : 0;
    milliseconds += record.at("duration_ms").as_int64();
  }

  void count_event(const store::LogEntry& entry) {
    responder_emergencies += entry.type == "responder-emergency.raised" ? 1 : 0;
    immediate_perils += entry.type == "immediate-peril.raised" ? 1 : 0;
    if (entry.type != "incident.opened") return;
    incidents += json::parse(entry.body).at("details").at("exercise").as_bool() ? 0 : 1;
  }

  [[nodiscard]] json::object show(const std::string& agency) const {
    json::object by_application;
    for (const auto& [application, count] : applications) by_application[application] = count;
    return {{"agency", agency},
            {"calls", calls},
            {"completed", completed},
            {"refused", refused},
            {"dropped", dropped},
            {"ended_otherwise", calls - completed - refused - dropped},
            {"completed_per_thousand", calls == 0 ? json::value() : json::value(completed * 1000 / calls)},
            {"call_seconds", milliseconds / 1000},
            {"responder_emergencies", responder_emergencies},
            {"immediate_perils", immediate_perils},
            {"incidents", incidents},
            {"calls_by_application", std::move(by_application)}};
  }
};

using KpisByAgency = std::map<std::string, Kpis>;

Schema kpi_schema() {
  using namespace schema;
  return object({{"agency", text()},
                 {"calls", integer().described("Those that ended or were refused in the period")},
                 {"completed", integer().described("Ended by their own parties")},
                 {"refused", integer()},
                 {"dropped", integer().described("Ended to make room")},
                 {"ended_otherwise", integer().described("Such as by a lost bearer or an operator")},
                 {"completed_per_thousand", integer().or_null()},
                 {"call_seconds", integer()},
                 {"responder_emergencies", integer()},
                 {"immediate_perils", integer()},
                 {"incidents", integer().described("Those opened, exercises left out")},
                 {"calls_by_application", map(integer())}})
      .named("Kpis");
}

Expected<void, Problem> tally_log(Storage& storage, store::LogQuery query, KpisByAgency& agencies) {
  query.limit = 10'000;
  for (std::size_t counted = 0; counted <= most_entries_counted; counted += query.limit) {
    const auto entries = storage.read(query);
    if (!entries) return fail(unreadable_store(entries.error()));
    for (const store::LogEntry& entry : *entries) {
      if (entry.agency.empty()) continue;
      Kpis& kpis = agencies[entry.agency];
      query.log == store::Log::usage ? kpis.count_call(entry) : kpis.count_event(entry);
    }
    if (entries->size() < query.limit) return {};
    query.after = entries->back().id;
  }
  return fail(
      invalid("since", "the period holds over 200,000 records; ask for a shorter one, or for one agency"));
}

Handler gather_kpis(const Request& request, Storage& storage, store::LogQuery query) {
  KpisByAgency agencies;
  if (!query.agency.empty()) agencies.try_emplace(query.agency);
  for (const store::Log log : {store::Log::usage, store::Log::events}) {
    query.log = log;
    if (const auto tallied = tally_log(storage, query, agencies); !tallied)
      return answer_with(tallied.error());
  }
  if (wants_csv(request)) {
    std::vector<std::string> columns;
    for (const Member& member : kpi_schema().members) columns.push_back(member.name);
    std::string text = csv_header(columns);
    for (const auto& [agency, kpis] : agencies) text += csv_row(kpis.show(agency), columns);
    return answer_with(csv_response("kpis", std::move(text)));
  }
  Page page(request);
  for (auto at = agencies.upper_bound(page.cursor()); at != agencies.end() && page.reach(at->first); ++at) {
    page.add(at->second.show(at->first));
  }
  return answer_with(page.finish());
}

}  // namespace

void add_kpi_routes(Routes& routes, Storage& storage) {
  routes.push_back({.path = "/v1/kpis",
                    .summary = "Sum up each agency's calls, emergencies and incidents over a period",
                    .roles = roles::readers,
                    .query = log_parameters(),
                    .response = schema::page(kpi_schema()),
                    .produces = {"text/csv"},
                    .urgency = Urgency::background,
                    .handler = [&storage](const Request& request) -> Answer {
                      const auto query = read_log_query(request);
                      if (!query) return query.error();
                      return Offload{[&storage, query = *query](const Request& asked) {
                        return gather_kpis(asked, storage, query);
                      }};
                    }});
}

}  // namespace bluelight::api
