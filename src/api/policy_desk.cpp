#include "api/policy_desk.hpp"

#include <algorithm>

#include <spdlog/spdlog.h>

#include "policy/load.hpp"

namespace bluelight::api {
namespace {

// Two documents: the edit, and the text of the source when it was made.

constexpr std::string_view edit_key = "edit";
constexpr std::string_view replaced_key = "replaced";

}  // namespace

std::optional<std::string> standing_edit(const std::vector<store::Document>& documents,
                                         std::string_view source_text) {
  const auto edit = std::ranges::find(documents, edit_key, &store::Document::key);
  const auto replaced = std::ranges::find(documents, replaced_key, &store::Document::key);
  if (edit == documents.end() || replaced == documents.end() || replaced->body != source_text)
    return std::nullopt;
  return edit->body;
}

Expected<void> PolicyDesk::restore(std::shared_ptr<const Policy> followed) {
  followed_ = std::move(followed);
  source_text_ =
      followed_ ? followed_->layers.front().text : policy_text(source(), size_limit()).value_or("");
  const auto documents = context_.storage.documents(policy_kind);
  if (!documents) return fail(documents.error());
  edit_ = standing_edit(*documents, source_text_);
  if (!edit_) {
    if (!documents->empty()) drop_edit();
    if (followed_) context_.runtime.engine().change_policy(followed_, context_.runtime.now());
    return {};
  }
  // It was within the limit of its day.
  const auto policy = policy_from_text(*edit_, "policy", std::nullopt, std::max(edit_->size(), size_limit()));
  if (!policy) {
    return fail(
        "the policy that was applied through the API no longer loads; change the settings' policy to "
        "replace it: " +
        policy.error().text());
  }
  spdlog::info("policy.edit-restored note=\"the policy that was applied through the API is in force\"");
  context_.runtime.engine().change_policy(*policy, context_.runtime.now());
  return {};
}

void PolicyDesk::follow(std::shared_ptr<const Policy> policy) {
  followed_ = std::move(policy);
  apply_source(followed_, followed_->layers.front().text);
}

void PolicyDesk::reload(std::shared_ptr<const Policy> policy) {
  if (followed_) return;
  std::string text = policy_text(source(), size_limit()).value_or("");
  if (edit_ && text == source_text_) {
    spdlog::info(
        "policy.edit-kept note=\"its source is unchanged; POST /v1/policy/reload returns to the source\"");
    return;
  }
  apply_source(std::move(policy), std::move(text));
}

void PolicyDesk::apply_edit(std::shared_ptr<const Policy> policy, std::string text) {
  context_.storage.put({std::string(policy_kind), std::string(edit_key), text});
  context_.storage.put({std::string(policy_kind), std::string(replaced_key), source_text_});
  edit_ = std::move(text);
  change(std::move(policy));
}

void PolicyDesk::apply_source(std::shared_ptr<const Policy> policy, std::string text) {
  if (edit_) drop_edit();
  source_text_ = std::move(text);
  change(std::move(policy));
}

void PolicyDesk::change(std::shared_ptr<const Policy> policy) {
  const Time now = context_.runtime.now();
  context_.storage.emit(
      {.type = "policy.changed", .time = now, .details = {{"name", policy->name}, {"edited", edited()}}});
  context_.runtime.engine().change_policy(std::move(policy), now);
}

void PolicyDesk::drop_edit() {
  spdlog::info("policy.edit-dropped note=\"the settings' policy replaces the one applied through the API\"");
  edit_.reset();
  context_.storage.erase(policy_kind, edit_key);
  context_.storage.erase(policy_kind, replaced_key);
}

}  // namespace bluelight::api
