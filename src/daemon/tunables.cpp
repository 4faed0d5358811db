#include "daemon/tunables.hpp"

#include <chrono>

namespace bluelight::daemon {

std::vector<Timer> timers_of(Settings& settings) {
  using namespace std::chrono_literals;
  constexpr std::chrono::days day{1};
  diameter::Timers& link = settings.diameter.timers;
  EngineOptions& engine = settings.runtime.engine;
  store::Settings& store = settings.runtime.store;
  http::ServerSettings& http = settings.api.server;
  api::WebhookSettings& webhooks = settings.api.webhooks;
  const auto retention = [&](store::Log log) { return &store.retention.at(static_cast<std::size_t>(log)); };
  // clang-format off
  return {
      {"timers.capabilities",        &link.capabilities,            100ms, 5min},
      {"timers.watchdog",            &link.watchdog,                100ms, 1h},
      {"timers.reconnect",           &link.reconnect,               10ms,  1h},
      {"timers.answer",              &link.answer,                  10ms,  5min},
      {"timers.disconnect",          &link.disconnect,              10ms,  1s},
      {"timers.queue_delay",         &link.queue_delay,             1ms,   1min},
      {"timers.gateway_wait",        &engine.gateway_wait,          10ms,  1min},
      {"timers.retry_pause",         &engine.retry_pause,           1ms,   1min},
      {"timers.abort_wait",          &engine.abort_wait,            10ms,  1h},
      {"timers.audit_after",         &engine.audit_after,           100ms, 30 * day},
      {"timers.connection_expiry",   &engine.connection_expiry,     100ms, 365 * day},
      {"timers.call_expiry",         &engine.call_expiry,           100ms, 365 * day},
      {"timers.revalidation",        &settings.gx.revalidation,     0s,    30 * day},
      {"timers.store_stall",         &store.stall,                  100ms, 1min},
      {"timers.store_retry",         &store.retry,                  10ms,  1min},
      {"timers.lease",               &store.lease,                  200ms, 1min},
      {"timers.site_poll",           &settings.api.site.poll,       100ms, 10min},
      {"timers.site_timeout",        &settings.api.site.timeout,    100ms, 1h},
      {"timers.site_retry",          &settings.api.site.retry,      10ms,  1h},
      {"retention.events",           retention(store::Log::events), 1s,    3650 * day},
      {"retention.audit",            retention(store::Log::audit),  1s,    3650 * day},
      {"retention.usage",            retention(store::Log::usage),  1s,    3650 * day},
      {"api.max_wait",               &settings.api.max_wait,        0s,    10min},
      {"api.header_timeout",         &http.header_timeout,          100ms, 5min},
      {"api.body_timeout",           &http.body_timeout,            100ms, 1h},
      {"api.idle_timeout",           &http.idle_timeout,            100ms, 1h},
      {"api.webhooks.timeout",       &webhooks.timeout,             100ms, 5min},
      {"api.webhooks.first_retry",   &webhooks.first_retry,         10ms,  1h},
      {"api.webhooks.longest_retry", &webhooks.longest_retry,       10ms,  day},
      {"api.webhooks.give_up_after", &webhooks.give_up_after,       100ms, 30 * day},
  };
  // clang-format on
}

std::vector<Limit> limits_of(Settings& settings) {
  using enum Limit::Unit;
  constexpr std::int64_t kib = 1 << 10;
  constexpr std::int64_t mib = 1 << 20;
  constexpr std::int64_t gib = 1 << 30;
  diameter::Limits& link = settings.diameter.limits;
  EngineOptions& engine = settings.runtime.engine;
  store::Settings& store = settings.runtime.store;
  api::Settings& api = settings.api;
  // clang-format off
  return {
      {"limits.message_bytes",        &link.message_bytes,              bytes, kib,      15 * mib},
      {"limits.nesting",              &link.nesting,                    count, 4,        64},
      {"limits.unidentified_links",   &link.unidentified_links,         count, 1,        65'536},
      {"limits.send_queue_bytes",     &link.send_queue_bytes,           bytes, 64 * kib, 4 * gib},
      {"limits.queued_bytes",         &link.queued_bytes,               bytes, 64 * kib, 4 * gib},
      {"limits.requests_in_progress", &link.requests_in_progress,       count, 1,        65'536},
      {"limits.remembered_answers",   &link.remembered_answers,         count, 1,        10'000'000},
      {"limits.trace_bytes",          &link.trace_bytes,                bytes, 64 * kib, gib},
      {"limits.connections",          &engine.max_connections,          count, 1,        100'000'000},
      {"limits.calls_per_connection", &engine.max_calls_per_connection, count, 1,        1024},
      {"limits.media_per_call",       &settings.rx.max_media,           count, 1,        256},
      {"limits.flows_per_medium",     &settings.rx.max_flows,           count, 1,        1024},
      {"limits.gateway_window",       &engine.gateway_window,           count, 1,        65'536},
      {"limits.slice",                &engine.slice,                    count, 1,        65'536},
      {"limits.policy_bytes",         &api.policy_bytes,                bytes, kib,      64 * mib},
      {"limits.store_batch",          &store.batch,                     count, 1,        65'536},
      {"limits.store_backlog",        &store.backlog,                   count, 10'000,   10'000'000},
      {"limits.unstored_entries",     &store.unstored_entries,          count, 0,        10'000'000},
      {"limits.unsent_changes",       &api.site.unsent_changes,         count, 1,        10'000'000},
      {"api.max_body",                &api.max_body,                    bytes, kib,      gib},
      {"api.max_import",              &api.max_import,                  bytes, kib,      4 * gib},
      {"api.max_import_records",      &api.max_import_records,          count, 1,        100'000'000},
      {"api.max_header",              &api.server.max_header,           bytes, kib,      63 * kib},
      {"api.max_json_depth",          &api.max_json_depth,              count, 4,        256},
      {"api.max_connections",         &api.server.max_connections,      count, 1,        65'536},
      {"api.max_streams",             &api.max_streams,                 count, 0,        65'536},
      {"api.max_stream_backlog",      &api.server.max_stream_backlog,   bytes, kib,      gib},
      {"api.rate_limit",              &api.rate_limit,                  count, 0,        1'000'000},
      {"api.rate_burst",              &api.rate_burst,                  count, 1,        10'000'000},
  };
  // clang-format on
}

}  // namespace bluelight::daemon
