#include "daemon/site_jobs.hpp"

#include <filesystem>

#include <fmt/format.h>

#include "api/policy_desk.hpp"
#include "daemon/own_api.hpp"
#include "policy/load.hpp"
#include "sites/copy.hpp"
#include "sites/export.hpp"

namespace bluelight::daemon {
namespace {

template <class Work>
Expected<Exported> export_with_reader(const Settings& settings, Work work) {
  // Opening a store that is missing would make it, and then export nothing.
  const std::string& location = settings.runtime.store.location;
  if (std::error_code error; settings.runtime.store.url.empty() && !std::filesystem::exists(location, error))
    return fail("there is no store " + location + " yet; start the daemon, or import a roster");
  return store::open_backend(settings.runtime.store, store::Access::tool).and_then([&](const auto& backend) {
    return backend->open_reader().and_then([&](const auto& reader) { return work(*reader); });
  });
}

/// As the daemon finds it: the settings' or at a site the centre's, unless an edit has replaced that.
Expected<std::shared_ptr<const Policy>> policy_in_force(const Settings& settings, store::Reader& reader) {
  auto layers = sites::stored_layers([&](std::string_view kind) { return reader.documents(kind); });
  if (!layers) return fail(layers.error());
  const auto edits = reader.documents(api::policy_kind);
  if (!edits) return fail(edits.error());
  LoadedPolicy policy = settings.api.site.is_site() && !layers->empty()
                            ? policy_from_layers(*layers)
                            : load_policy(settings.api.policy, settings.api.policy_bytes);
  if (const auto edit = policy ? api::standing_edit(*edits, (*policy)->layers.front().text) : std::nullopt)
    policy = policy_from_text(*edit);
  return policy.map_error(&PolicyError::text);
}

std::string bundle_summary(const sites::Update& bundle) {
  const auto count = [&](RecordKind kind) { return std::ranges::count(bundle.records, kind, kind_of); };
  return fmt::format("Policy {}; agencies: {}, users: {}, devices: {}, open incidents: {}, tokens: {}",
                     bundle.policy->name, count(RecordKind::agency), count(RecordKind::user),
                     count(RecordKind::device), count(RecordKind::incident), bundle.tokens.value().size());
}

std::string merge_summary(const sites::Outcome& outcome) {
  std::string text;
  for (const sites::Conflict& conflict : outcome.conflicts) {
    text +=
        fmt::format("Conflict in {}{}{}: the {} wins, as {}. Lost: {}\n", printable(conflict.record.text()),
                    conflict.member.empty() ? "" : ", ", printable(conflict.member), name_of(conflict.winner),
                    printable(conflict.cause), printable(conflict.lost));
  }
  if (outcome.unreadable > 0)
    text += fmt::format("Passed over, since this version cannot read them: {}\n", outcome.unreadable);
  return text + fmt::format("Changes: {}, entries: {}, conflicts: {}, merged before: {}\n", outcome.changes,
                            outcome.entries, outcome.conflict_count, outcome.repeats);
}

}  // namespace

Expected<Exported> export_bundle(const Settings& settings, const BundleOrder& order) {
  return export_with_reader(settings, [&](store::Reader& reader) -> Expected<Exported> {
    auto policy = policy_in_force(settings, reader);
    if (!policy) return fail(policy.error());
    auto bundle = sites::export_directory(reader, sites::Scope(order.agencies), !order.without_tokens,
                                          SteadyClock().now());
    if (!bundle) return fail(bundle.error());
    bundle->policy = std::move(*policy);
    Exported exported{sites::write_bundle(*bundle), bundle_summary(*bundle)};
    if (exported.bytes.size() <= sites::largest_envelope) return exported;
    return fail("the bundle would pass the limit of 256 MiB; choose fewer agencies");
  });
}

Expected<Exported> export_site_work(const Settings& settings) {
  if (!settings.api.site.is_site()) return fail("these are not the settings of a site: they have no 'site'");
  return export_with_reader(settings, [&](store::Reader& reader) {
    return sites::export_work(reader, settings.api.site.name).map([](const sites::UnsentWork& unsent) {
      return Exported{
          sites::write_work(unsent.work),
          fmt::format("Changes: {}, entries: {}{}", unsent.work.changes.size(), unsent.work.entries.size(),
                      unsent.whole ? "" : ". More waits: export again once a new bundle is in")};
    });
  });
}

Expected<std::string> merge_site_work(const Settings& settings, const std::string& file,
                                      const std::string& url) {
  auto bytes = read_file(file, settings.api.max_import);
  if (!bytes) return fail(bytes.error());
  if (const auto work = sites::read_work(*bytes); !work) return fail(printable(file) + " " + work.error());
  return post_to_own_api(settings, {.command = "bluelight merge",
                                    .url = url,
                                    .target = "/v1/sites/import",
                                    .content_type = "application/x-ndjson",
                                    .body = std::move(*bytes),
                                    .report_member = "repeats"})
      .and_then([](const boost::json::object& report) {
        return sites::read_outcome(boost::json::serialize(report));
      })
      .map(merge_summary);
}

}  // namespace bluelight::daemon
