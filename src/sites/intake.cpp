#include "sites/intake.hpp"

#include <fmt/format.h>

#include "sites/document.hpp"

namespace bluelight::sites {
namespace {

constexpr std::size_t items_per_slice = 16;
constexpr std::size_t most_runs_per_token = 10'000;
/// No agency has this id, so only a site of all agencies takes it for its own.
constexpr const char* any_agency = "/";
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
    for (const auto& [key, receipt] : receipts_) ++runs_by_token_[receipt.token];
  });
}

bool Intake::merge_slice(Delivery& delivery) {
  bool more = true;
  for (std::size_t count = 0; count < items_per_slice && more; ++count)
    more = step(delivery) && delivery.stall.empty();
  for (const std::string& key : std::exchange(unstored_, {})) {
    json::object body = to_json(receipts_.at(key));
    body["token"] = receipts_.at(key).token;
    ports_.storage.put(make_document(receipt_kind, key, body));
  }
  delivery.outcome.time = ports_.runtime.now();
  return !more;
}

/// False if nothing was left.
bool Intake::step(Delivery& delivery) {
  Work& work = delivery.work;
  const std::size_t unreadable = work.unreadable.size();
  if (delivery.unreadable_done < unreadable) {
    report(work.unreadable[delivery.unreadable_done++], delivery);
  } else if (delivery.changes_done < work.changes.size()) {
    take(std::move(work.changes[delivery.changes_done++]), delivery);
  } else if (delivery.entries_done < work.entries.size()) {
    take(std::move(work.entries[delivery.entries_done++]), delivery);
  } else if (delivery.unreadable_done < 2 * unreadable) {
    const Unreadable& item = work.unreadable[delivery.unreadable_done++ - unreadable];
    if (Receipt* receipt = receipt_for(item.run, delivery))
      receipt->of(item.log) = std::max(receipt->of(item.log), item.number);
  } else {
    return false;
  }
  return true;
}

/// It is stored at the end of the slice. Null where the delivery stalls instead.
Receipt* Intake::receipt_for(const std::string& run, Delivery& delivery) {
  const std::string key = receipt_key(run);
  if (!receipts_.contains(key)) {
    std::size_t& runs = runs_by_token_[delivery.token];
    if (delivery.scope && runs >= most_runs_per_token) {
      delivery.stall = fmt::format("this token has brought the work of {} starts; make a new one", runs);
      return nullptr;
    }
    ++runs;
    receipts_[key].token = delivery.token;
  }
  unstored_.insert(key);
  return &receipts_[key];
}

bool Intake::is_new(const std::string& run, std::optional<store::Log> log, std::uint64_t number,
                    Delivery& delivery) {
  Receipt* receipt = receipt_for(run, delivery);
  if (receipt == nullptr) return false;
  if (number <= receipt->of(log)) {
    ++delivery.outcome.repeats;
    return false;
  }
  receipt->of(log) = number;
  return true;
}

void Intake::report(const Unreadable& item, Delivery& delivery) {
  Receipt* receipt = receipt_for(item.run, delivery);
  if (receipt == nullptr || item.number <= receipt->of(item.log)) return;
  if (delivery.outcome.unreadable++ == 0)
    ports_.storage.emit(unreadable_event(delivery.work.site, item.cause));
}

void Intake::take(Change change, Delivery& delivery) {
  const Directory& directory = ports_.directory();
  const std::optional<Scope>& scope = delivery.scope;
  Outcome& outcome = delivery.outcome;
  // Whatever becomes of it, the site must hear how the record now stands.
  if (scope) publisher_.repeat(change.key(), scope->agencies().empty() ? Ids{any_agency} : scope->agencies());
  if (!is_new(change.run, std::nullopt, change.number, delivery)) return;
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

  if (const std::string_view cause = scope ? objection(*scope, held, merged.record) : ""; !cause.empty()) {
    // Only for a record that it sees may a site learn that it has the same.
    const bool agrees = merged.conflicts.empty() && same(held, merged.record) && scope->view(directory, held);
    if (agrees || change.only_moves()) return {};
    return {refusal_of(change, std::string(cause))};
  }
  if (const auto put = ports_.replace(held, std::move(merged.record)); !put)
    return {refusal_of(change, put.error())};
  if (brings_back) sign_in_again(change, scope);
  return std::move(merged.conflicts);
}

std::string_view Intake::objection(const Scope& scope, const Held& held, const Held& wanted) const {
  const Directory& directory = ports_.directory();
  const auto is_foreign = [&](const Held& record) { return record && !scope.owns(directory, *record); };
  if (is_foreign(held) || is_foreign(wanted)) return beyond_scope;
  return scope.overreach(directory, ports_.runtime.view().policy(), held, wanted);
}

/// A device that someone else has taken meanwhile stays theirs.
void Intake::sign_in_again(const Change& change, const std::optional<Scope>& scope) {
  const Directory& directory = ports_.directory();
  for (const SignIn& sign_in : change.sign_ins) {
    const bool taken = sign_in.whole_device() && !directory.sign_ins_on(sign_in.imsi).empty();
    if (!taken && (!scope || objection(*scope, {}, sign_in).empty()))
      std::ignore = ports_.replace({}, sign_in);
  }
}

/// What a site says of another agency is filed as the network's, where that agency does not see it.
void Intake::take(Entry each, Delivery& delivery) {
  // A failing store keeps changes, but may give entries up.
  if (ports_.storage.health().failing) delivery.stall = "the store is failing, and takes no entries";
  if (!delivery.stall.empty() || !is_new(each.run, each.log, each.entry.id, delivery)) return;
  // Retention would stop at an entry from the future. Its body keeps the site's time.
  each.entry.time = std::min(each.entry.time, ports_.runtime.now());
  ++delivery.outcome.entries;
  if (delivery.scope && !delivery.scope->has(each.entry.agency)) each.entry.agency.clear();
  ports_.storage.append(each.log, std::move(each.entry));
}

}  // namespace bluelight::sites
