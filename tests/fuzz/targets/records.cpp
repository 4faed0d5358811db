// The directory's records, what they are imported from, and what the store keeps.

#include <algorithm>

#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>
#include <libdeflate.h>

#include "fuzz/rig/core.hpp"
#include "fuzz/rig/target.hpp"
#include "records/import.hpp"
#include "records/parts.hpp"
#include "records/samples.hpp"
#include "records/text.hpp"
#include "store/format.hpp"
#include "store/merge.hpp"
#include "store/token.hpp"

namespace bluelight::fuzz {
namespace {

/// Two regions may write one record at once.
void require_mergeable(const Record& ours) {
  static const std::vector<Record> others = records::full_records();
  const Record& theirs = *std::ranges::find(others, kind_of(ours), kind_of);
  const std::string merged = store::merge_records(name_of(kind_of(ours)), std::nullopt,
                                                  records::to_text(ours), records::to_text(theirs));
  required(records::from_text(kind_of(ours), merged), "a merged record can be read");
}

/// The name of a kind, a space, and the record.
void fuzz_record(std::string_view input) {
  const std::string_view name = input.substr(0, input.find(' '));
  const std::string_view text = input.substr(name.size());
  if (const auto kind = from_name<RecordKind>(name)) {
    const auto record = records::from_text(*kind, text);
    if (!accepted(record)) return;
    require_storable(*record);
    require_mergeable(*record);
  } else if (const auto token = store::read_token({"token", "id", std::string(text)}); accepted(token)) {
    require(store::read_token(to_document(*token)) == token, "a token comes back as it was");
  }
}

Seeds record_seeds() {
  const store::Token token{"id", store::Role::responder, "fire", "ann", "radio", ManualClock().now(), "00"};
  Seeds seeds{"token " + to_document(token).body};
  for (const Record& record : records::full_records()) {
    seeds.push_back(std::string(name_of(kind_of(record))) + " " + records::to_text(record));
  }
  return seeds;
}

void fuzz_geojson(std::string_view input) {
  boost::json::error_code error;
  const boost::json::value document = boost::json::parse(input, error);
  if (error) return;
  const auto polygons = records::read(document, records::read_geojson);
  if (!polygons) return require_cause(polygons.error().cause);
  require_storable(Incident{.id = "area", .area = *polygons});
  for (const Polygon& polygon : *polygons) {
    std::ignore = contains(polygon, polygon.front().front());
    require(!contains(polygon, {91, 0}), "no polygon reaches past the pole");
  }
}

/// Checks a roster and, if nothing is wrong with it, applies it. Gives the report.
boost::json::object import_roster(Core& core, std::string_view bytes) {
  records::Import import(bytes, {.agency = "fire"});
  while (import.check_part(core.view().directory(), core.view().policy())) {
  }
  while (!import.has_errors() && import.has_parts_left()) {
    const auto applied =
        core.engine().change_directory(import.take_part(core.view().directory()), core.now());
    require(applied.has_value(), "a roster that passes its check can be applied",
            applied ? "" : applied.error().cause);
  }
  core.settle();
  return import.report();
}

void fuzz_roster(std::string_view input) {
  Core core;
  const boost::json::object report = import_roster(core, input);
  if (const boost::json::value* errors = report.if_contains("errors")) {
    for (const boost::json::value& error : errors->as_array()) require_cause(error.at("cause").as_string());
    return;
  }
  const boost::json::object again = import_roster(core, input);
  for (const std::string_view kind : {"users", "devices"}) {
    require(again.contains(kind) && again.at(kind).at("created") == 0 && again.at(kind).at("changed") == 0,
            "a second import changes nothing", serialize(again));
  }
}

Seeds roster_seeds() { return examples("docs/import.md", "csv"); }

std::string with_checksum(std::string_view content) {
  std::string record(content);
  const std::uint32_t sum = libdeflate_crc32(0, content.data(), content.size());
  for (const unsigned shift : {0U, 8U, 16U, 24U}) record += static_cast<char>(sum >> shift);
  return record;
}

template <class State>
std::string encoded(const State& state) {
  std::string record;
  store::encode(state, record);
  return record;
}

template <class State>
void decode_as(const std::string& record) {
  const auto state = store::decode<State>(record);
  if (!accepted(state)) return;
  std::string again = encoded(*state);
  require(encoded(required(store::decode<State>(again), "what is written can be read")) == again,
          "a state comes back as it was");
  again[record.size() % again.size()] ^= 1;
  require(!store::decode<State>(again), "a changed bit is noticed");
}

/// The input lacks the checksum, which no mutation would keep right.
void fuzz_stored(std::string_view input) {
  const std::string record = with_checksum(input);
  decode_as<PeerState>(record);
  decode_as<PoolHold>(record);
  decode_as<ConnectionState>(record);
  decode_as<CallState>(record);
}

Seeds stored_seeds() {
  Core core;
  core.place_calls();
  const Engine& engine = core.view();
  Seeds seeds{encoded(*engine.find_peer("af")), encoded(PoolHold{"default", 2, core.now(), "drill"}),
              encoded(*engine.connection_after({})), encoded(*engine.call_after({}))};
  for (std::string& seed : seeds) {
    const std::string record = std::exchange(seed, seed.substr(0, seed.size() - 4));
    require(with_checksum(seed) == record, "this is the store's own checksum");
  }
  return seeds;
}

}  // namespace

std::vector<Target> record_targets() {
  return {{"records", fuzz_record, Form::text, 1000, record_seeds},
          {"geojson", fuzz_geojson, Form::text, 1000},
          {"roster", fuzz_roster, Form::text, 300, roster_seeds},
          {"open5gs-subscribers", fuzz_roster, Form::text, 300},
          {"stored", fuzz_stored, Form::bytes, 3000, stored_seeds}};
}

}  // namespace bluelight::fuzz
