#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>

namespace bluelight {

/// An enumeration gets the words that users read and write by declaring, beside itself,
///   constexpr auto names_of(Colour) { return names("red", "green"); }
/// in the order of its values, which start at 0.
template <class... Words>
constexpr auto names(Words... words) {
  return std::array<std::string_view, sizeof...(Words)>{words...};
}

template <class Enum>
concept NamedEnum = requires(Enum value) { names_of(value); };

template <NamedEnum Enum>
constexpr std::string_view name_of(Enum value) {
  return names_of(value).at(static_cast<std::size_t>(value));
}

template <NamedEnum Enum>
constexpr std::optional<Enum> from_name(std::string_view name) {
  const auto words = names_of(Enum{});
  for (std::size_t index = 0; index < words.size(); ++index) {
    if (words[index] == name) return static_cast<Enum>(index);
  }
  return std::nullopt;
}

}  // namespace bluelight
