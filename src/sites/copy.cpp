#include "sites/copy.hpp"

#include <utility>

#include "policy/load.hpp"

namespace bluelight::sites {
namespace {

constexpr std::string_view site_kind = "site";
constexpr std::string_view policy_key = "policy";
constexpr std::string_view tokens_key = "tokens";
constexpr std::string_view origin_key = "origin";

/// Lets `reader` see the document of this key, if there is one.
template <class Reader>
Expected<void> read_site_document(const std::vector<store::Document>& documents, std::string_view key,
                                  Reader reader) {
  const auto found = std::ranges::find(documents, key, &store::Document::key);
  if (found == documents.end()) return {};
  const auto visit = [&](const records::Field& field) {
    reader(field);
    return true;
  };
  return read_document(*found, visit).map([](bool /*read*/) {});
}

}  // namespace

Expected<std::vector<PolicyLayer>> stored_layers(const Documents& documents) {
  std::vector<PolicyLayer> layers;
  return documents(site_kind)
      .and_then([&](const std::vector<store::Document>& stored) {
        return read_site_document(stored, policy_key,
                                  [&](const auto& field) { layers = read_layers(field); });
      })
      .map([&] { return std::move(layers); });
}

Expected<std::shared_ptr<const Policy>> Copy::restore() {
  auto stored = ports_.storage.documents(site_kind);
  if (!stored) return fail(stored.error());
  const auto read_origin = [this](const records::Field& field) {
    as_of_ = field["time"].time();
    checksum_ = field["bundle"].text();
  };
  const auto read_tokens = [this](const records::Field& field) {
    for (const records::Field& id : field.items()) tokens_.insert(id.id());
  };
  const auto layers =
      replica_.restore()
          .and_then([&] { return read_site_document(*stored, origin_key, read_origin); })
          .and_then([&] { return read_site_document(*stored, tokens_key, read_tokens); })
          .and_then([&] { return stored_layers([&](std::string_view /*kind*/) { return stored; }); });
  if (!layers) return fail(layers.error());
  policy_changes_ = settings_.policy_changes;
  if (layers->empty()) return nullptr;

  const auto plain = policy_from_layers(*layers);
  if (!plain) return fail("the centre's stored policy no longer loads: " + plain.error().text());
  policy_ = *plain;
  // Changes that do not fit must not keep a site from starting; follow_settings() raises the alarm.
  const auto changed = policy_from_layers(*layers, policy_changes_);
  if (!changed) policy_changes_.reset();
  return changed.value_or(policy_);
}

void Copy::follow_settings(bool at_once) {
  if (policy_changes_ != settings_.policy_changes) {
    policy_changes_ = settings_.policy_changes;
    apply_policy();
  }
  const Bundle* bundle = settings_.bundle.get();
  if (bundle == nullptr || bundle->checksum == checksum_) return;
  if (std::ranges::count(queue_, bundle->checksum, &Task::checksum) > 0) return;
  if (bundle->content->time < as_of_) {
    return ports_.storage.emit(
        {.type = "site.bundle-skipped",
         .alarm = settings_.centre.empty(),
         .details = {{"made", format_time(bundle->content->time)},
                     {"cause", "the site has the centre's state of " + format_time(as_of_)}}});
  }
  queue_.push_back({bundle->content, bundle->checksum});
  if (queue_.size() > 1) return;
  begin();
  if (!at_once) return go_on();
  while (!replica_.take_slice()) {
  }
  finish();
}

void Copy::take(std::shared_ptr<const Update> update, Job done) {
  queue_.push_back({std::move(update), "", std::move(done)});
  if (queue_.size() > 1) return;
  begin();
  go_on();
}

void Copy::begin() {
  const Task& task = queue_.front();
  if (task.update->policy) take_policy(task.update->policy);
  if (task.update->tokens) take_tokens(*task.update->tokens);
  replica_.begin(task.update, task.checksum.empty() ? "" : settings_.name);
}

/// A long update goes no faster than the store.
void Copy::go_on() {
  if (replica_.take_slice()) return finish();
  ports_.after_commit([this] { go_on(); });
}

void Copy::finish() {
  const Task task = std::move(queue_.front());
  queue_.pop_front();
  as_of_ = task.update->time;
  if (!task.checksum.empty()) {
    checksum_ = task.checksum;
    ++bundles_;
    ports_.storage.emit({.type = "site.bundle-taken",
                         .details = {{"made", format_time(as_of_)},
                                     {"records", static_cast<std::int64_t>(task.update->records.size())}}});
  }
  if (!task.update->empty()) store_origin();
  if (!queue_.empty()) {
    begin();
    ports_.later({}, [this] { go_on(); });
  }
  if (task.done) task.done();
}

void Copy::refuse_bundles_before(Time time) {
  as_of_ = std::max(as_of_, time);
  store_origin();
}

void Copy::store_origin() {
  const json::object origin{{"time", format_time(as_of_)}, {"bundle", checksum_}};
  ports_.storage.put(make_document(site_kind, origin_key, origin));
}

void Copy::take_policy(std::shared_ptr<const Policy> policy) {
  if (policy_ && policy_->layers == policy->layers) return;
  policy_ = std::move(policy);
  ports_.storage.put(make_document(site_kind, policy_key, to_json(policy_->layers)));
  apply_policy();
}

/// Where the site's changes do not fit the centre's policy, that policy runs without them.
void Copy::apply_policy() {
  if (!policy_) return;
  const auto changed = policy_changes_ ? policy_from_layers(policy_->layers, policy_changes_) : policy_;
  if (!changed) {
    ports_.storage.emit(
        {.type = "site.policy-changes-refused",
         .alarm = true,
         .details = {{"cause", changed.error().text()},
                     {"advice", std::string("the centre's policy runs as it is; mend and reload")}}});
  }
  on_policy_(changed.value_or(policy_));
}

/// A token is copied once, so one that is revoked at the site stays so.
void Copy::take_tokens(const std::vector<store::Token>& tokens) {
  Ids fresh;
  for (const store::Token& token : tokens) {
    fresh.insert(token.id);
    if (!tokens_.contains(token.id)) ports_.storage.put(store::to_document(token));
  }
  if (fresh == tokens_) return;
  for (const std::string& id : std::exchange(tokens_, fresh)) {
    if (!fresh.contains(id)) ports_.storage.erase(store::token_kind, id);
  }
  ports_.storage.put(make_document(site_kind, tokens_key, json::array(fresh.begin(), fresh.end())));
}

}  // namespace bluelight::sites
