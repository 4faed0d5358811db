// What passes between a centre and its sites. An input is the content of an envelope, which is sealed here,
// since no mutation would keep a SHA-256 right.

#include <boost/json/serialize.hpp>

#include "fuzz/rig/core.hpp"
#include "fuzz/rig/target.hpp"
#include "policy/policies.hpp"
#include "records/samples.hpp"
#include "sites/cursor.hpp"
#include "sites/envelope.hpp"
#include "sites/update.hpp"
#include "sites/work.hpp"

namespace bluelight::fuzz {
namespace {

std::string sealed(sites::Format format, std::string_view content) {
  return seal(format, sites::json_or_null(content));
}

std::string content_of(sites::Format format, const std::string& envelope) {
  return serialize(required(unseal(format, envelope), "what is sealed opens").content);
}

/// The first line of a bundle, and the short texts of a link.
void fuzz_envelope(std::string_view input) {
  if (const auto opened = unseal(sites::Format::bundle, input); accepted(opened)) {
    require(!unseal(sites::Format::work, input), "a bundle is never taken for a site's work");
  }
  if (const auto key = sites::Key::parse(input); accepted(key)) {
    require(sites::Key::parse(key->text()) == key, "a key reads back");
  }
  const std::string cursor = sites::Cursor::parse(input).text();
  require(sites::Cursor::parse(cursor).text() == cursor, "a cursor reads back", cursor);
  accepted(sites::read_outcome(input));
}

Seeds envelope_seeds() {
  const sites::Conflict conflict{
      {RecordKind::user, "ann"}, "type", sites::Side::site, "both changed it", "1"};
  return {sealed(sites::Format::bundle, "[1]"), "assignment/blaze/ann", "sign-in/ann/001010000000001",
          sites::Cursor{"epoch", 1, 2, 3, "tokens"}.text(),
          serialize(to_json(sites::Outcome{.conflict_count = 1, .conflicts = {conflict}}))};
}

void fuzz_bundle(std::string_view input) {
  const auto bundle = sites::read_bundle(sealed(sites::Format::bundle, input));
  if (!accepted(bundle)) return;
  for (const Record& record : bundle->content->records) require_storable(record);
  const auto again = required(sites::read_bundle(write_bundle(*bundle->content)), "a bundle can be written");
  require(again.content->records == bundle->content->records, "a bundle's records read back");
}

Seeds bundle_seeds() {
  const Time now = ManualClock().now();
  const store::Token token{"id", store::Role::dispatcher, "fire", "", "cad", now, "00"};
  const sites::Update update{.time = now,
                             .scope = sites::Scope({"fire"}),
                             .afresh = true,
                             .policy = test_policy("extends: es-reference"),
                             .tokens = {{token}},
                             .records = records::full_records(),
                             .gone = {{RecordKind::user, "bob"}},
                             .receipts = {{"run", {1, 2, 3}}}};
  return {content_of(sites::Format::bundle, write_bundle(update))};
}

/// Each change is merged with no record at the centre, with the one that it began from, and with another.
void fuzz_site_work(std::string_view input) {
  static const std::vector<Record> others = records::full_records();
  const auto work = sites::read_work(sealed(sites::Format::work, input));
  if (!accepted(work)) return;
  required(sites::read_work(write_work(*work)), "a site's work can be written");
  for (const sites::Change& change : work->changes) {
    std::vector<sites::Held> at_centre{std::nullopt, change.before};
    for (const Record& other : others) {
      if (sites::Key::of(other) == change.key()) at_centre.emplace_back(other);
    }
    for (const sites::Held& held : at_centre) {
      const sites::Merged merged = merge(held, change, ManualClock().now());
      if (!merged.record) continue;
      require(sites::Key::of(*merged.record) == change.key(), "a merge keeps the record's key");
      require_storable(*merged.record);
    }
  }
}

Seeds site_work_seeds() {
  const store::LogEntry usage{
      .id = 1,
      .body =
          R"({"time":"2030-01-01T00:00:00Z","type":"call","application":"voice","cause":"hung-up","duration_ms":9})"};
  Seeds seeds{
      content_of(sites::Format::work,
                 sites::write_work({.site = "hill", .entries = {{"run", store::Log::usage, usage}}}))};
  for (const Record& record : records::full_records()) {
    seeds.push_back(content_of(sites::Format::work,
                               sites::write_work({.site = "hill", .changes = {{"run", 1, record, record}}})));
  }
  return seeds;
}

}  // namespace

std::vector<Target> site_targets() {
  return {{"envelope", fuzz_envelope, Form::text, 1500, envelope_seeds},
          {"bundle", fuzz_bundle, Form::text, 60, bundle_seeds},
          {"site-work", fuzz_site_work, Form::text, 300, site_work_seeds}};
}

}  // namespace bluelight::fuzz
