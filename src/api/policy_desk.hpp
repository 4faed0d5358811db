#pragma once

#include <memory>
#include <optional>
#include <string>

#include "api/context.hpp"

namespace bluelight::api {

/// The kind of the documents that hold an edit.
inline constexpr std::string_view policy_kind = "policy";
/// The edit among them, if it was made while the source had this text.
std::optional<std::string> standing_edit(const std::vector<store::Document>& documents,
                                         std::string_view source_text);

/// Knows the text of the policy in force. That is the settings' file or shipped policy, unless another text
/// was applied through the API: such an edit is stored, and stands until its source is changed or loaded
/// again on request. So the last change wins, and the daemon needs no right to write its files. For the
/// engine's thread.
class PolicyDesk {
 public:
  explicit PolicyDesk(Context& context) : context_(context) {}

  /// Puts back a stored edit. `followed` is null but at a site; see follow().
  Expected<void> restore(std::shared_ptr<const Policy> followed);
  /// At a site the centre's policy is the source, in place of the settings'.
  void follow(std::shared_ptr<const Policy> policy);
  /// See Api::reload_policy.
  void reload(std::shared_ptr<const Policy> policy);

  void apply_edit(std::shared_ptr<const Policy> policy, std::string text);
  void apply_source(std::shared_ptr<const Policy> policy, std::string text);

  [[nodiscard]] std::string source() const { return context_.settings()->policy; }
  [[nodiscard]] const std::shared_ptr<const Policy>& followed() const { return followed_; }
  [[nodiscard]] std::size_t size_limit() const { return context_.settings()->policy_bytes; }
  [[nodiscard]] bool edited() const { return edit_.has_value(); }
  [[nodiscard]] const std::string& text() const { return edit_ ? *edit_ : source_text_; }

 private:
  void change(std::shared_ptr<const Policy> policy);
  void drop_edit();

  Context& context_;
  std::shared_ptr<const Policy> followed_;
  std::string source_text_;
  std::optional<std::string> edit_;
};

}  // namespace bluelight::api
