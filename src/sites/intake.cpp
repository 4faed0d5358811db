#include "sites/intake.hpp"

#include <fmt/format.h>

#include "sites/document.hpp"

namespace bluelight::sites {
namespace {

constexpr std::size_t items_per_slice = 16;
constexpr std::size_t most_receipts = 1'000'000;
constexpr std::size_t most_conflicts_listed = 1000;
constexpr const char* beyond_scope = "it is not of the site's agencies";

/// A user whom an emergency brings back does without what has been deleted meanwhile.
void drop_lost_settings(const Directory& directory, User& user) {
  if (directory.find<Template>(user.template_id) == nullptr) user.template_id.clear();
  if (directory.find<RateLimit>(user.profile.rate_limit) == nullptr) user.profile.rate_limit.clear();
}

}  // namespace

Expected<void> Intake::restore() {
  return ports_.storage.documents(receipt_kind).and_then(read_receipts).map([this](Receipts receipts) {
    receipts_ = std::move(receipts);
  });
}

bool Intake::merge_slice(Delivery& delivery) {
  Work& work = delivery.work;
  const std::size_t total = work.changes.size() + work.entries.size();
  const std::size_t end = std::min(total, delivery.done + items_per_slice);
  for (; delivery.done < end; ++delivery.done) {
    const bool is_entry = delivery.done >= work.changes.size();
    const std::size_t index = delivery.done - (is_entry ? work.changes.size() : 0);
    delivery.stall = find_stall(is_entry ? work.entries[index].run : work.changes[index].run, is_entry);
    if (!delivery.stall.empty()) break;
    is_entry ? take(std::move(work.entries[index]), delivery)
             : take(std::move(work.changes[index]), delivery);
  }
  for (const std::string& key : std::exchange(unstored_, {}))
    ports_.storage.put(make_document(receipt_kind, key, to_json(receipts_.at(key))));
  return delivery.done == total || !delivery.stall.empty();
}

/// A failing store keeps changes, but may give entries up.
std::string Intake::find_stall(const std::string& run, bool is_entry) const {
  if (is_entry && ports_.storage.health().failing) return "the store is failing, and takes no entries";
  if (receipts_.size() < most_receipts || receipts_.contains(receipt_key(run))) return "";
  return fmt::format("the centre has receipts for {} starts of sites, which is the limit", most_receipts);
}

bool Intake::is_new(const std::string& run, std::optional<store::Log> log, std::uint64_t number,
                    Outcome& outcome) {
  const std::string key = receipt_key(run);
  Receipt& receipt = receipts_[key];
  std::uint64_t& last = log ? receipt.of(*log) : receipt.changes;
  if (number <= last) {
    ++outcome.repeats;
    return false;
  }
  last = number;
  unstored_.insert(key);
  return true;
}

void Intake::take(Change change, Delivery& delivery) {
  const Directory& directory = ports_.directory();
  const std::optional<Scope>& scope = delivery.scope;
  Outcome& outcome = delivery.outcome;
  // Whatever becomes of it, the site must hear how the record now stands.
  if (scope) publisher_.repeat(change.key(), scope->agencies().empty() ? Ids{""} : scope->agencies());
  if (!is_new(change.run, std::nullopt, change.number, outcome)) return;
  ++outcome.changes;
  outcome.moves += change.only_moves() ? 1 : 0;

  const Held held = look_up(directory, change.key());
  if (scope && !change.after && held && same(scope->view(directory, held), change.before))
    change.before = held;
  for (Conflict& conflict : apply(change, held, scope)) {
    Event event = conflict_event(directory, change.record(), conflict, delivery.work.site);
    if (scope && !scope->has(event.agency)) event.agency.clear();
    ports_.storage.emit(std::move(event));
    ++conflicts_;
    if (++outcome.conflict_count <= most_conflicts_listed) outcome.conflicts.push_back(std::move(conflict));
  }
}

std::vector<Conflict> Intake::apply(const Change& change, const Held& held,
                                    const std::optional<Scope>& scope) {
  const Directory& directory = ports_.directory();
  Merged merged = merge(held, change, ports_.runtime.now());
  if (merged.record) drop_strangers(directory, *merged.record);
  const bool brings_back = !held && change.raises();
  if (brings_back) drop_lost_settings(directory, std::get<User>(merged.record.value()));

  const auto is_foreign = [&](const Held& record) {
    return scope && record && !scope->owns(directory, *record);
  };
  if (is_foreign(held) || is_foreign(merged.record)) {
    const bool harmless = change.only_moves() || (merged.conflicts.empty() && same(held, merged.record));
    return harmless ? std::vector<Conflict>{} : std::vector{refusal_of(change, beyond_scope)};
  }
  if (const auto put = ports_.replace(held, std::move(merged.record)); !put)
    return {refusal_of(change, put.error())};
  if (brings_back) sign_in_again(change, scope);
  return std::move(merged.conflicts);
}

/// A device that someone else has taken meanwhile stays theirs.
void Intake::sign_in_again(const Change& change, const std::optional<Scope>& scope) {
  const Directory& directory = ports_.directory();
  for (const SignIn& sign_in : change.sign_ins) {
    const bool taken = sign_in.whole_device() && !directory.sign_ins_on(sign_in.imsi).empty();
    if (!taken && (!scope || scope->owns(directory, sign_in))) std::ignore = ports_.replace({}, sign_in);
  }
}

/// What a site says of another agency is filed as the network's, where that agency does not see it.
void Intake::take(Entry each, Delivery& delivery) {
  if (!is_new(each.run, each.log, each.entry.id, delivery.outcome)) return;
  ++delivery.outcome.entries;
  if (delivery.scope && !delivery.scope->has(each.entry.agency)) each.entry.agency.clear();
  ports_.storage.append(each.log, std::move(each.entry));
}

}  // namespace bluelight::sites
