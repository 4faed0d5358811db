#include "sites/export.hpp"

#include <set>

#include "runtime/stored_state.hpp"
#include "sites/outbox.hpp"
#include "sites/walk.hpp"
#include "store/token_book.hpp"

namespace bluelight::sites {
namespace {

Expected<void> check_agencies(const Directory& directory, const Scope& scope) {
  std::vector<std::string_view> known;
  for (const auto* agency = directory.after<Agency>(""); agency != nullptr;
       agency = directory.after<Agency>(agency->id)) {
    known.emplace_back(agency->id);
  }
  for (const std::string& id : scope.agencies()) {
    if (directory.find<Agency>(id) != nullptr) continue;
    return fail(known.empty() ? "there is no agency " + in_quotes(id) : unknown_name("agency", id, known));
  }
  return {};
}

std::vector<Record> all_in_scope(const Directory& directory, const Scope& scope) {
  std::vector<Record> found;
  for (Walk walk; walk.stage != Walk::Stage::done;) walk.step(directory, scope, found);
  std::set<Key> seen;
  std::erase_if(found, [&](const Record& record) { return !seen.insert(Key::of(record)).second; });
  return found;
}

/// False once `room`, in bytes, is used up.
Expected<bool> add_entries(store::Reader& reader, Stretch stretch, std::size_t& room, Work& work) {
  constexpr std::size_t entries_per_read = 1000;
  constexpr std::size_t wrapping = 128;
  for (;;) {
    auto entries = reader.read(stretch.query(entries_per_read));
    if (!entries) return fail(entries.error());
    if (entries->empty()) return true;
    for (store::LogEntry& entry : *entries) {
      if (entry.body.size() + wrapping > room) return false;
      room -= entry.body.size() + wrapping;
      stretch.after = entry.id;
      work.entries.push_back({stretch.run, stretch.log, std::move(entry)});
    }
  }
}

}  // namespace

Expected<Update> export_directory(store::Reader& reader, const Scope& scope, bool with_tokens, Time now) {
  // The receipts are read first, so none of them counts a change that the records lack.
  auto receipts = reader.documents(receipt_kind).and_then(read_receipts);
  if (!receipts) return fail(receipts.error());
  Directory directory;
  auto tokens = read_directory(reader, [&](Record record) {
                  directory.restore(std::move(record));
                }).and_then([&] {
                    return check_agencies(directory, scope);
                  }).and_then([&] { return store::read_tokens(reader); });
  if (!tokens) return fail(tokens.error());
  std::erase_if(*tokens,
                [&](const store::Token& token) { return !with_tokens || !scope.admits(directory, token); });
  return Update{.time = now,
                .scope = scope,
                .afresh = true,
                .tokens = std::move(*tokens),
                .records = all_in_scope(directory, scope),
                .receipts = std::move(*receipts)};
}

Expected<UnsentWork> export_work(store::Reader& reader, const std::string& site) {
  const Documents documents = [&reader](std::string_view kind) { return reader.documents(kind); };
  auto changes = stored_changes(documents);
  if (!changes) return fail(changes.error());
  const auto stretches = stored_stretches(documents);
  if (!stretches) return fail(stretches.error());

  UnsentWork unsent{{.site = site}};
  std::size_t room = largest_envelope / 2;
  for (Change& change : *changes) {
    const std::size_t size = json::serialize(to_json(change)).size();
    if (size > room) return UnsentWork{std::move(unsent.work), false};
    room -= size;
    unsent.work.changes.push_back(std::move(change));
  }
  room /= 2;  // An entry's body is escaped, which may double it.
  for (const Stretch& stretch : *stretches) {
    const auto whole = add_entries(reader, stretch, room, unsent.work);
    if (!whole) return fail(whole.error());
    unsent.whole = unsent.whole && *whole;
  }
  return unsent;
}

}  // namespace bluelight::sites
