#include "daemon/import_job.hpp"

#include <boost/json/parse.hpp>
#include <fmt/format.h>

#include "api/journal.hpp"
#include "api/status_client.hpp"
#include "base/text.hpp"
#include "daemon/offline_tokens.hpp"
#include "http/client.hpp"
#include "records/import.hpp"
#include "runtime/stored_state.hpp"

namespace bluelight::daemon {
namespace {

namespace json = boost::json;

constexpr std::string_view importer = "bluelight import";

store::LogRow import_history(const store::Counters& counters, const ImportJob& job, json::object report,
                             Time now) {
  store::LogEntry entry{.id = counters.last_entry.at(static_cast<std::size_t>(store::Log::audit)) + 1,
                        .time = now,
                        .type = "POST /v1/import",
                        .agency = job.agency};
  entry.body = api::entry_body(entry, {{"by", importer},
                                       {"token", ""},
                                       {"role", "admin"},
                                       {"method", "POST"},
                                       {"path", "/v1/import"},
                                       {"calls_touched", 0},
                                       {"details", std::move(report)}});
  return {store::Log::audit, std::move(entry)};
}

/// On SQLite it is one commit, however large, and the daemon decides its calls again when it next starts.
/// Nodes on PostgreSQL follow it as it goes, and one long commit would hold up their own changes to the
/// directory.
Expected<json::object> import_into_store(store::Backend& backend, const Configuration& configuration,
                                         const ImportJob& job) {
  const Policy& policy = *configuration.policy;
  const bool is_shared = !configuration.settings.runtime.store.url.empty();
  job.progress("Reading the store");
  const auto reader = backend.open_reader();
  if (!reader) return fail(reader.error());
  Directory directory;
  const auto counters = read_directory(**reader, [&](Record record) {
                          directory.restore(std::move(record));
                        }).and_then([&] { return (*reader)->counters(); });
  if (!counters) return fail(counters.error());

  job.progress("Checking");
  records::Import import(job.bytes, {.encoding = job.encoding, .agency = job.agency});
  while (import.check_part(directory, policy)) {
  }
  if (import.has_errors() || job.dry_run) return import.report();

  job.progress("Writing");
  const Time now = SteadyClock().now();
  store::ChangeSet set{.entries = {import_history(*counters, job, import.report(), now)}};
  std::atomic<std::uint64_t> steps = 0;
  while (import.has_parts_left()) {
    const auto applied = directory.apply(import.take_part(directory), now);
    if (!applied) return fail(applied.error().cause);
    for (const DirectoryChange& change : applied->changes) set.keyed.push_back(row_of(change));
    if (!is_shared) continue;
    if (const auto written = backend.write({&set, 1}, steps); !written) return fail(written.error());
    set = {};
  }
  return backend.write({&set, 1}, steps).map([&] { return import.report(); });
}

std::string import_url(const Settings& settings, const ImportJob& job) {
  std::string url = job.url.empty() ? api::local_url(settings.api.server) : job.url;
  if (url.ends_with('/')) url.pop_back();
  url += fmt::format("/v1/import?dry_run={}", job.dry_run);
  for (const auto& [name, value] : {std::pair("agency", &job.agency), std::pair("encoding", &job.encoding)}) {
    if (!value->empty()) url += fmt::format("&{}=", name);
    for (const char byte : *value) url += fmt::format("%{:02X}", static_cast<unsigned char>(byte));
  }
  return url;
}

/// Whoever may write the store may make a token; this one lasts for the one request.
Expected<json::object> import_through_daemon(const Settings& settings, ImportJob job) {
  const auto issued = store::issue_token(
      {.role = store::Role::admin, .name = std::string(importer), .created = SteadyClock().now()});
  if (!issued) return fail(issued.error().cause);
  if (const auto added = add_token(settings.runtime.store, issued->token); !added) return fail(added.error());
  job.progress("Sending to the daemon");
  const http::Outcome response =
      http::fetch({.url = import_url(settings, job),
                   .headers = {{"Authorization", "Bearer " + issued->secret}, {"Content-Type", "text/csv"}},
                   .body = std::move(job.bytes),
                   .timeout = std::chrono::hours{1},
                   .ca_file = settings.api.server.certificate,
                   .max_kept = std::size_t{16} << 20});
  if (const auto revoked = revoke_token(settings.runtime.store, issued->token.id); !revoked)
    return fail(revoked.error());
  if (!response) return fail("a daemon has the store open, but its API gave no answer: " + response.error());

  json::error_code ignored;
  const json::value answer = json::parse(response->body, ignored);
  const json::object* report = answer.if_object();
  if (report != nullptr && report->contains("warnings")) return *report;
  const json::value* detail = report != nullptr ? report->if_contains("detail") : nullptr;
  return fail(fmt::format("the daemon answered {}: {}", response->status,
                          detail != nullptr ? printable(detail->as_string(), 1000)
                                            : std::string(http::status_text(response->status))));
}

std::string remark_line(const json::object& remark, std::string_view kind) {
  std::string line(kind);
  if (const json::value* row = remark.if_contains("row"))
    line += fmt::format("row {}: ", row->to_number<std::size_t>());
  if (const json::value* field = remark.if_contains("field")) line += printable(field->as_string()) + ": ";
  return line + printable(remark.at("cause").as_string(), 1000);
}

ImportResult result_of_report(const json::object& report) {
  ImportResult result;
  for (const json::value& warning : report.at("warnings").as_array())
    result.remarks.push_back(remark_line(warning.as_object(), "warning: "));
  if (const json::value* errors = report.if_contains("errors")) {
    for (const json::value& error : errors->as_array())
      result.remarks.push_back(remark_line(error.as_object(), ""));
    const std::size_t unlisted =
        report.at("error_count").to_number<std::size_t>() - errors->as_array().size();
    if (unlisted > 0) result.remarks.push_back(fmt::format("and {} more errors", unlisted));
    return result;
  }
  for (const auto& [title, key] :
       {std::pair("Users", "users"), std::pair("Devices", "devices"), std::pair("Sign-ins", "sign_ins")}) {
    const auto count = [&tally = report.at(key)](const char* name) {
      return tally.at(name).to_number<std::size_t>();
    };
    result.summary += fmt::format("{}: {} new, {} changed, {} unchanged\n", title, count("created"),
                                  count("changed"), count("unchanged"));
  }
  return result;
}

}  // namespace

Expected<ImportResult> run_import(const Configuration& configuration, ImportJob job) {
  const store::Settings& store = configuration.settings.runtime.store;
  const auto backend =
      store::open_backend(store, store.url.empty() ? store::Access::daemon : store::Access::tool);
  if (backend) return import_into_store(**backend, configuration, job).map(result_of_report);
  if (backend.error().find(store::in_use_by_daemon) == std::string::npos) return fail(backend.error());
  return import_through_daemon(configuration.settings, std::move(job)).map(result_of_report);
}

}  // namespace bluelight::daemon
