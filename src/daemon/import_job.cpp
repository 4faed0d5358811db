#include "daemon/import_job.hpp"

#include <fmt/format.h>

#include "api/journal.hpp"
#include "base/text.hpp"
#include "daemon/own_api.hpp"
#include "http/url.hpp"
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
  records::Import import(job.bytes, {.encoding = job.encoding,
                                     .agency = job.agency,
                                     .max_records = configuration.settings.api.max_import_records});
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

Expected<json::object> import_through_daemon(const Settings& settings, ImportJob job) {
  http::Fields query{{"dry_run", job.dry_run ? "true" : "false"}};
  if (!job.agency.empty()) query.emplace_back("agency", job.agency);
  if (!job.encoding.empty()) query.emplace_back("encoding", job.encoding);
  job.progress("Sending to the daemon");
  return post_to_own_api(settings, {.command = std::string(importer),
                                    .url = job.url,
                                    .target = "/v1/import" + http::query_text(query),
                                    .content_type = "text/csv",
                                    .body = std::move(job.bytes),
                                    .report_member = "warnings"});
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
