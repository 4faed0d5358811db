#include "sites/outbox.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

namespace bluelight::sites {
namespace {

constexpr std::string_view change_kind = "site-change";
constexpr std::string_view stretch_kind = "site-stretch";

/// Documents come in the order of their keys.
std::string change_key(const Change& change) { return fmt::format("{:020}", change.number); }
std::string stretch_key(const Stretch& stretch) {
  return fmt::format("{}/{}", stretch.run, name_of(stretch.log));
}

Stretch read_stretch(const records::Field& field) {
  return {field["run"].id(), field["log"].choice<store::Log>(), read_count(field["after"]),
          read_count(field["last"])};
}

template <class Item>
Expected<std::vector<Item>> read_each(const Documents& documents, std::string_view kind,
                                      Item (*reader)(const records::Field&)) {
  const auto stored = documents(kind);
  if (!stored) return fail(stored.error());
  std::vector<Item> items;
  for (const store::Document& document : *stored) {
    auto item = read_document(document, reader);
    if (!item) return fail(item.error());
    items.push_back(std::move(*item));
  }
  return items;
}

/// An emergency, or what gives one a device. Moves replace each other, and so need no limit.
bool is_vital(const Directory& directory, const Change& change) {
  const auto in_danger = [&](const std::string& user) { return directory.users_in_danger().contains(user); };
  if (const auto* sign_in = std::get_if<SignIn>(&change.record())) return in_danger(sign_in->user);
  if (const auto* device = held_as<Device>(change.after))
    return std::ranges::any_of(directory.sign_ins_on(device->imsi), in_danger, &SignIn::user);
  const Change reverse{.before = change.after, .after = change.before};
  return change.raises() || reverse.raises() || change.only_moves();
}

}  // namespace

Expected<std::vector<Change>> stored_changes(const Documents& documents) {
  return read_each(documents, change_kind, read_change);
}

Expected<std::vector<Stretch>> stored_stretches(const Documents& documents) {
  auto stretches = read_each(documents, stretch_kind, read_stretch);
  if (stretches) std::ranges::sort(*stretches, {}, &Stretch::after);
  return stretches;
}

Expected<void> Outbox::restore() {
  const Documents documents = [this](std::string_view kind) { return ports_.storage.documents(kind); };
  auto changes = stored_changes(documents);
  if (!changes) return fail(changes.error());
  auto stretches = stored_stretches(documents);
  if (!stretches) return fail(stretches.error());

  for (Change& change : *changes) {
    last_number_ = change.number;
    keep(std::move(change));
  }
  stretches_ = std::move(*stretches);
  for (Stretch& stretch : stretches_) {
    stretch.last = std::min(stretch.last, ports_.storage.last_id(stretch.log));
    store(stretch);
  }
  for (const store::Log log : {store::Log::audit, store::Log::usage})
    store(stretches_.emplace_back(Stretch{run_, log, ports_.storage.last_id(log)}));
  return {};
}

void Outbox::note(const DirectoryChange& made, std::size_t limit) {
  Change change{.run = run_};
  if (made.before) change.before = *made.before;
  (made.erase ? change.before : change.after) = made.record;
  if (same(change.before, change.after)) return;

  const bool full = changes_.size() >= limit;
  if (full && !full_) {
    ports_.storage.emit(
        {.type = "site.outbox-full",
         .alarm = true,
         .details = {{"advice", std::string("of further changes only emergencies will reach the "
                                            "centre (limits.unsent_changes)")}}});
  }
  full_ = full;
  if (full && !is_vital(ports_.directory(), change)) return;

  if (change.raises()) {
    const std::string user = key_of(made.record);
    for (const Imsi imsi : ports_.directory().devices_of(user))
      change.sign_ins.push_back(*ports_.directory().find_sign_in(user, imsi));
  }
  change.number = ++last_number_;
  ports_.storage.put(make_document(change_kind, change_key(change), to_json(change)));
  keep(std::move(change));
}

void Outbox::keep(Change change) {
  const auto kept = std::make_shared<const Change>(std::move(change));
  if (kept->only_moves()) {
    if (const auto earlier = moves_.extract(kept->key())) confirm(*earlier.mapped());
    moves_[kept->key()] = kept;
  }
  numbers_[kept->key()].insert(kept->number);
  changes_[kept->number] = kept;
}

Outbox::Changes Outbox::first_changes(std::size_t most) const {
  Changes first;
  for (auto each = changes_.begin(); each != changes_.end() && first.size() < most; ++each)
    first.push_back(each->second);
  return first;
}

Outbox::Changes Outbox::changes_to(const Key& key) const {
  Changes found;
  if (const auto numbers = numbers_.find(key); numbers != numbers_.end()) {
    for (const std::uint64_t number : numbers->second) found.push_back(changes_.at(number));
  }
  return found;
}

Outbox::Changes Outbox::covered_by(const Receipts& receipts, std::size_t most) const {
  Changes first = first_changes(most);
  std::erase_if(first, [&](const auto& change) {
    const auto receipt = receipts.find(receipt_key(change->run));
    return receipt == receipts.end() || receipt->second.changes < change->number;
  });
  return first;
}

void Outbox::confirm(const Change& change) {
  const auto kept = changes_.extract(change.number);
  if (!kept) return;
  const Key key = change.key();
  ports_.storage.erase(change_kind, change_key(change));
  if (const auto move = moves_.find(key); move != moves_.end() && move->second == kept.mapped())
    moves_.erase(move);
  const auto numbers = numbers_.find(key);
  numbers->second.erase(change.number);
  if (numbers->second.empty()) numbers_.erase(numbers);
}

void Outbox::confirm(const std::string& run, store::Log log, std::uint64_t id) {
  for (Stretch& stretch : stretches_) {
    if (stretch.run != run || stretch.log != log || id <= stretch.after) continue;
    stretch.after = std::min(id, stretch.last);
    store(stretch);
  }
}

void Outbox::confirm_entries(const Receipts& receipts) {
  for (const Stretch& stretch : stretches_) {
    const auto found = receipts.find(receipt_key(stretch.run));
    if (found != receipts.end()) confirm(stretch.run, stretch.log, Receipt(found->second).of(stretch.log));
  }
}

void Outbox::store(const Stretch& stretch) {
  if (stretch.after >= stretch.last) return ports_.storage.erase(stretch_kind, stretch_key(stretch));
  const json::object body{
      {"run", stretch.run}, {"log", name_of(stretch.log)}, {"after", stretch.after}, {"last", stretch.last}};
  ports_.storage.put(make_document(stretch_kind, stretch_key(stretch), body));
}

std::uint64_t Outbox::count_of(const Stretch& stretch) const {
  return std::max(std::min(stretch.last, ports_.storage.last_id(stretch.log)), stretch.after) - stretch.after;
}

const Stretch* Outbox::first_stretch() const {
  const auto found =
      std::ranges::find_if(stretches_, [this](const Stretch& each) { return count_of(each) > 0; });
  return found != stretches_.end() ? &*found : nullptr;
}

std::uint64_t Outbox::count_entries() const {
  std::uint64_t count = 0;
  for (const Stretch& stretch : stretches_) count += count_of(stretch);
  return count;
}

}  // namespace bluelight::sites
