// Labels come only from the settings, the policy and enumerations, so their number is bounded.

#include <fstream>

#include <prometheus/text_serializer.h>
#include <unistd.h>

#include "api/routes.hpp"
#include "api/site_desk.hpp"
#include "api/streams.hpp"
#include "api/traffic.hpp"
#include "api/webhooks.hpp"

namespace bluelight::api {
namespace {

/// The values of one scrape. The engine and the node keep their own counts, so a call pays nothing for these.
class Scrape {
 public:
  using Labels = std::vector<prometheus::ClientMetric::Label>;

  std::vector<prometheus::MetricFamily> families;

  /// A name that ends in _total is a counter, and any other a gauge.
  template <class Number>
  void add(std::string_view name, std::string_view help, Number value, Labels labels = {}) {
    auto family = std::ranges::find(families, name, &prometheus::MetricFamily::name);
    if (family == families.end()) {
      const auto type =
          name.ends_with("_total") ? prometheus::MetricType::Counter : prometheus::MetricType::Gauge;
      family = families.insert(family, {std::string(name), std::string(help), type});
    }
    prometheus::ClientMetric& metric = family->metric.emplace_back();
    metric.label = std::move(labels);
    metric.counter.value = metric.gauge.value = static_cast<double>(value);
  }

  template <class Enum, class Counts>
  void add_each(std::string_view name, std::string_view help, const char* label, const Counts& counts) {
    for (std::size_t index = 0; index < counts.size(); ++index) {
      add(name, help, counts.at(index), {{label, std::string(name_of(static_cast<Enum>(index)))}});
    }
  }

  /// Each dimension of `load` that `limit` limits, as a part of it.
  void add_ratios(std::string_view name, std::string_view help, Load load, Load limit, const Labels& labels) {
    const auto add_one = [&](const char* resource, std::int64_t amount, std::int64_t whole) {
      if (whole <= 0 || whole >= Load::unlimited) return;
      Labels all = labels;
      all.push_back({"resource", resource});
      add(name, help, static_cast<double>(amount) / static_cast<double>(whole), std::move(all));
    };
    add_one("uplink", load.uplink, limit.uplink);
    add_one("downlink", load.downlink, limit.downlink);
    add_one("calls", load.calls, limit.calls);
  }
};

double in_seconds(Duration duration) { return std::chrono::duration<double>(duration).count(); }

void scrape_pool(Scrape& scrape, const PoolReport& pool, const std::string& emergency_category) {
  const Scrape::Labels of_pool{{"pool", pool.name}};
  scrape.add("bluelight_pool_stage", "The pool's stage, from 1", pool.stage + 1, of_pool);
  scrape.add("bluelight_pool_held", "Whether an operator holds the pool at a stage", pool.hold.has_value(),
             of_pool);
  scrape.add_ratios("bluelight_pool_use_ratio", "The part of the pool in use", pool.use, pool.capacity,
                    of_pool);
  for (const CategoryReport& category : pool.categories) {
    const Scrape::Labels labels{{"pool", pool.name}, {"category", category.name}};
    scrape.add("bluelight_category_calls", "Live calls", category.use.calls, labels);
    scrape.add_ratios("bluelight_category_use_ratio", "The part of the pool that the category uses",
                      category.use, pool.capacity, labels);
    scrape.add_ratios("bluelight_category_limit_ratio",
                      "The part of the pool that the stage gives the category", category.limit, pool.capacity,
                      labels);
    scrape.add("bluelight_calls_admitted_total", "Calls admitted", category.admitted, labels);
    scrape.add("bluelight_calls_refused_total", "Calls refused", category.refused, labels);
    scrape.add("bluelight_calls_dropped_total", "Calls ended to make room", category.dropped, labels);
    scrape.add("bluelight_calls_downgraded_total", "Calls moved to a lower level", category.downgraded,
               labels);
    if (category.name == emergency_category) {
      scrape.add("bluelight_emergency_calls_refused_total", "Emergency calls refused", category.refused,
                 of_pool);
    }
  }
}

void scrape_engine(Scrape& scrape, const Engine& engine) {
  const Totals totals = engine.totals();
  scrape.add("bluelight_connections", "Gx sessions", totals.connections);
  scrape.add("bluelight_calls", "Calls counted in a category", totals.calls);
  scrape.add("bluelight_sessions", "Calls kept, signalling and ending ones too", totals.sessions);
  scrape.add("bluelight_connections_awaiting_gateway", "Connections with a RAR that is not yet answered",
             totals.connections_awaiting_gateway);
  scrape.add_each<Refusal>("bluelight_refusals_total", "Requests refused", "reason", totals.refusals);
  scrape.add_each<EndCause>("bluelight_calls_ended_total", "Calls ended", "cause", totals.endings);
  scrape.add("bluelight_users_in_danger", "Users with a Responder Emergency or an Immediate Peril",
             engine.directory().users_in_danger().size());
  scrape.add("bluelight_open_incidents", "Open incidents", engine.directory().open_incidents().size());
  const Plan& plan = engine.policy().plan;
  for (const PoolReport& pool : engine.pools())
    scrape_pool(scrape, pool, plan.categories[plan.emergency].name);
}

void scrape_diameter(Scrape& scrape, const diameter::Node& node) {
  for (const diameter::PeerStatus& peer : node.peers()) {
    const Scrape::Labels labels{{"peer", peer.identity}, {"role", std::string(name_of(peer.role))}};
    scrape.add("bluelight_peer_up", "Whether the peer's link is open",
               peer.state == diameter::PeerState::open, labels);
    scrape.add("bluelight_peer_received_messages_total", "Messages from the peer", peer.messages_in, labels);
    scrape.add("bluelight_peer_sent_messages_total", "Messages to the peer", peer.messages_out, labels);
    scrape.add("bluelight_peer_awaited_answers", "Requests that the peer has yet to answer",
               peer.awaited_answers, labels);
  }
  const diameter::Counters counts = node.counters();
  scrape.add_each<Urgency>("bluelight_diameter_requests_total", "Requests received", "urgency",
                           counts.requests);
  scrape.add_each<Urgency>("bluelight_diameter_shed_total", "Requests answered with TOO_BUSY", "urgency",
                           counts.shed);
  scrape.add_each<Urgency>("bluelight_diameter_queued", "Requests waiting their turn", "urgency",
                           counts.queued);
  scrape.add("bluelight_diameter_invalid_total", "Requests malformed or not allowed", counts.invalid);
  scrape.add("bluelight_diameter_duplicates_total", "Requests repeated", counts.duplicates);
  scrape.add("bluelight_diameter_sent_requests_total", "Requests sent", counts.requests_sent);
  scrape.add("bluelight_diameter_timeouts_total", "Requests sent and never answered", counts.timeouts);
  scrape.add("bluelight_diameter_failovers_total", "Requests sent again by another link", counts.failovers);
  scrape.add("bluelight_diameter_refused_links_total", "Links refused", counts.links_refused);
  scrape.add("bluelight_diameter_overload_ratio", "The reduction asked of peers",
             counts.overload_percent / 100.0);
}

void scrape_place(Scrape& scrape, const store::Place& place) {
  const Scrape::Labels labels{{"region", place.region}, {"group", place.group}};
  scrape.add("bluelight_node_active", "Whether this node is its region's active one",
             place.role == store::NodeRole::active, labels);
  scrape.add("bluelight_node_term", "The number of the takeover that made it so", place.term, labels);
}

void scrape_store(Scrape& scrape, const store::Health& health) {
  scrape.add("bluelight_store_failing", "Whether changes live only in memory", health.failing);
  scrape.add("bluelight_store_backlog", "Changes not yet committed", health.backlog);
  scrape.add("bluelight_store_commits_total", "Commits", health.commits);
  scrape.add("bluelight_store_commit_seconds_total", "Time spent committing", in_seconds(health.commit_time));
  scrape.add("bluelight_store_failures_total", "Commits that failed", health.failures);
  scrape.add("bluelight_store_lost_entries_total", "Records given up while it failed", health.lost_entries);
}

void scrape_feeds(Scrape& scrape, const Services& services) {
  scrape.add("bluelight_event_streams", "Open event streams", services.streams.count());
  const auto failing = std::ranges::count_if(
      services.webhooks.all(), [](const auto& entry) { return !entry.second->last_error.empty(); });
  scrape.add("bluelight_webhooks_failing", "Webhooks whose last delivery failed", failing);
  const Webhooks::Counts& counts = services.webhooks.counts();
  for (const auto& [outcome, count] : {std::pair{"delivered", counts.delivered},
                                       {"failed", counts.failed},
                                       {"abandoned", counts.abandoned}}) {
    scrape.add("bluelight_webhook_deliveries_total", "Tries to deliver an event", count,
               {{"outcome", outcome}});
  }
}

void scrape_sites(Scrape& scrape, SiteDesk& desk) {
  const sites::Site* site = desk.site();
  scrape.add("bluelight_sites_linked", "Sites that follow this node just now", desk.followers().linked());
  scrape.add("bluelight_site_conflicts_total", "Conflicts in merging a site's work",
             desk.intake().conflicts() + (site != nullptr ? site->link().conflicts() : 0));
  if (site == nullptr) return;
  scrape.add("bluelight_site_link_up", "Whether the site follows its centre just now",
             site->link().state() == sites::LinkState::up);
  scrape.add("bluelight_site_as_of_seconds", "When the centre made the last bundle or update",
             in_seconds(site->copy().as_of().time_since_epoch()));
  scrape.add("bluelight_site_unsent_changes", "Changes that the centre has yet to confirm",
             site->outbox().count_changes());
  scrape.add("bluelight_site_unsent_entries", "History and usage records that the centre has yet to confirm",
             site->outbox().count_entries());
}

Handler finish_scrape(Scrape scrape) {
  long size = 0;
  long resident = 0;
  std::ifstream("/proc/self/statm") >> size >> resident;
  scrape.add("process_resident_memory_bytes", "Resident memory", resident * sysconf(_SC_PAGESIZE));
  scrape.add("process_cpu_seconds_total", "CPU time", static_cast<double>(std::clock()) / CLOCKS_PER_SEC);
  return answer_with(http::Response{.content_type = "text/plain; version=0.0.4; charset=utf-8",
                                    .body = prometheus::TextSerializer().Serialize(scrape.families)});
}

Answer scrape_all(const Request& request, const Services& services, Time started) {
  Scrape scrape{services.traffic.collect()};
  scrape.add("bluelight_build_info", "The version", 1, {{"version", BLUELIGHT_VERSION}});
  scrape.add("bluelight_ready", "Whether the node takes Diameter traffic",
             services.context.unready().empty());
  scrape.add("process_start_time_seconds", "When the daemon started", in_seconds(started.time_since_epoch()));
  scrape_engine(scrape, *request.engine);
  scrape_diameter(scrape, services.context.node);
  scrape_store(scrape, services.context.storage.health());
  scrape_place(scrape, services.context.storage.place());
  scrape_feeds(scrape, services);
  scrape_sites(scrape, services.sites);
  return Offload{[scrape = std::move(scrape)](const Request& /*request*/) { return finish_scrape(scrape); }};
}

}  // namespace

void add_metric_routes(Routes& routes, const Services& services) {
  routes.push_back({.path = "/metrics",
                    .summary = "Read the metrics, for Prometheus",
                    .roles = {Role::admin, Role::viewer},
                    .produces = {"text/plain"},
                    .handler = [services, started = services.context.clock.now()](
                                   const Request& request) { return scrape_all(request, services, started); },
                    .network_wide = true});
}

}  // namespace bluelight::api
