#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/expected.hpp"
#include "policy/attributes.hpp"

namespace bluelight {

/// One member of Attributes by the name that users write, for rules, tests and `explain` alike.
///
/// Its value is either free text, or one of a few `words` and then held as that word's position.
struct AttributeField {
  std::string_view name;
  std::string_view meaning;

  std::string_view Attributes::* text = nullptr;

  std::vector<std::string> words;
  bool optional = false;  ///< The first word is "none".
  std::size_t (*get)(const Attributes&) = nullptr;
  void (*set)(Attributes&, std::size_t) = nullptr;

  [[nodiscard]] bool is_flag() const { return words.size() == 2 && words[1] == "true"; }
  [[nodiscard]] Expected<std::size_t> position_of(std::string_view word) const;
  /// As a user would write it.
  [[nodiscard]] std::string_view value_in(const Attributes& attributes) const;
  /// The value that covers this one, as "sos" covers "sos.fire" (RFC 5031); empty if there is none.
  [[nodiscard]] std::string_view more_general(std::string_view value) const;
};

inline constexpr std::size_t attribute_count = 21;

std::span<const AttributeField, attribute_count> attribute_fields();
std::vector<std::string_view> attribute_names();
/// The position among attribute_fields() of a name that is there.
std::size_t attribute_index(std::string_view name);

/// What a rule asks of one attribute.
struct Condition {
  std::size_t field = 0;
  std::vector<std::string> values;  ///< Sorted. Words, or text in which "" is none.
  bool negated = false;

  [[nodiscard]] bool accepts(std::string_view value) const;
  /// "incident_severity is 1 or 2".
  [[nodiscard]] std::string text() const;
};

}  // namespace bluelight
