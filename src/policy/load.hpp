#pragma once

// Any thread may load a policy.

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/expected.hpp"
#include "policy/policy.hpp"

namespace bluelight {

struct PolicyError {
  std::string file;  ///< Empty, with line 0, where the fault is a whole file's; `cause` then names it.
  int line = 0;
  std::string cause;

  /// "FILE:LINE: cause".
  [[nodiscard]] std::string text() const;
};

using LoadedPolicy = Expected<std::shared_ptr<const Policy>, PolicyError>;

/// The default for `limit` below, which bounds each file.
inline constexpr std::size_t largest_policy = std::size_t{4} << 20;

std::vector<std::string_view> shipped_policies();
bool is_shipped_policy(std::string_view name);

/// A shipped policy's name, or else a path.
LoadedPolicy load_policy(const std::string& name_or_path, std::size_t limit = largest_policy);
/// The policy as it was written, in UTF-8.
Expected<std::string> policy_text(const std::string& name_or_path, std::size_t limit = largest_policy);

/// `name` is what errors call the text. It may extend a file only if there is a `folder` for paths to start
/// at, so that text from the network reads nothing but shipped policies.
LoadedPolicy policy_from_text(std::string_view text, const std::string& name = "policy",
                              const std::optional<std::string>& folder = std::nullopt,
                              std::size_t limit = largest_policy);

/// The policy that had these layers, from nothing else. `changes` are laid over it, and are not kept among
/// its layers.
LoadedPolicy policy_from_layers(const std::vector<PolicyLayer>& layers,
                                const std::optional<PolicyLayer>& changes = std::nullopt);

}  // namespace bluelight
