#include "base/text.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include <fmt/format.h>

namespace bluelight {
namespace {

constexpr auto space_characters =
    std::to_array<std::string_view>({" ", "\t", "\n", "\r", "\u00a0", "\u2009", "\u202f"});

/// The bytes of the character that starts `text`; 0 if it is not valid UTF-8 (RFC 3629 §4).
std::size_t character_length(std::string_view text) {
  const auto byte = [&](std::size_t index) { return static_cast<unsigned char>(text[index]); };
  const unsigned lead = byte(0);
  if (lead < 0x80) return 1;
  const std::size_t length = 2 + (lead >= 0xe0 ? 1 : 0) + (lead >= 0xf0 ? 1 : 0);
  if (lead < 0xc2 || lead > 0xf4 || text.size() < length) return 0;
  for (std::size_t index = 1; index < length; ++index) {
    if ((byte(index) & 0xc0U) != 0x80) return 0;
  }
  const unsigned second = byte(1);
  const bool overlong = (lead == 0xe0 && second < 0xa0) || (lead == 0xf0 && second < 0x90);
  const bool no_character = (lead == 0xed && second > 0x9f) || (lead == 0xf4 && second > 0x8f);
  return overlong || no_character ? 0 : length;
}

/// Controls, and the characters that break a line or turn its direction.
bool disturbs_a_line(std::string_view character) {
  const auto within = [&](std::string_view first, std::string_view last) {
    return character >= first && character <= last;
  };
  return character < " " || within("\x7f", "\xc2\x9f") || within("\xe2\x80\xa8", "\xe2\x80\xae") ||
         within("\xe2\x81\xa6", "\xe2\x81\xa9");
}

/// Levenshtein's distance.
std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t index = 1; index < row.size(); ++index) {
      const std::size_t replaced = diagonal + (letter == to[index - 1] ? 0 : 1);
      diagonal = row[index];
      row[index] = std::min({replaced, row[index] + 1, row[index - 1] + 1});
    }
  }
  return row.back();
}

std::size_t unlikeness(std::string_view wrong, std::string_view name) {
  constexpr std::size_t compared = 64;
  const std::string from = lower_case(wrong.substr(0, compared));
  const std::string to = lower_case(name.substr(0, compared));
  const std::size_t distance = edit_distance(from, to);
  const bool part = from.size() >= 3 && to.find(from) != std::string::npos;
  return part ? std::min<std::size_t>(distance, 2) : distance;
}

}  // namespace

bool is_ascii(std::string_view text) {
  return std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; });
}

std::size_t valid_utf8_length(std::string_view text) {
  std::size_t valid = 0;
  while (valid < text.size()) {
    const std::size_t length = character_length(text.substr(valid));
    if (length == 0) break;
    valid += length;
  }
  return valid;
}

std::string printable(std::string_view text, std::size_t limit) {
  std::string safe;
  while (!text.empty() && safe.size() < limit) {
    const std::size_t length = character_length(text);
    const std::string_view character = text.substr(0, std::max<std::size_t>(length, 1));
    if (length == 0 || disturbs_a_line(character)) {
      for (const unsigned char byte : character) safe += fmt::format("\\x{:02x}", byte);
    } else {
      safe += character;
    }
    text.remove_prefix(character.size());
  }
  return text.empty() ? safe : safe + "...";
}

std::string in_quotes(std::string_view text) { return "'" + printable(text, 80) + "'"; }

std::string_view nearest_name(std::string_view wrong, std::span<const std::string_view> names) {
  if (names.empty()) return {};
  return *std::ranges::min_element(names, {}, [&](std::string_view name) { return unlikeness(wrong, name); });
}

std::string unknown_name(std::string_view kind, std::string_view wrong,
                         std::span<const std::string_view> names) {
  const std::string unknown = fmt::format("unknown {} {}", kind, in_quotes(wrong));
  if (names.empty()) return unknown + "; there are none";
  const std::string_view nearest = nearest_name(wrong, names);
  if (unlikeness(wrong, nearest) <= std::max<std::size_t>(2, wrong.size() / 3)) {
    return fmt::format("{}; did you mean {}?", unknown, in_quotes(nearest));
  }
  return fmt::format("{}; expected one of: {}", unknown,
                     printable(fmt::format("{}", fmt::join(names, ", ")), 500));
}

std::size_t leading_space(std::string_view text) {
  for (const std::string_view space : space_characters) {
    if (text.starts_with(space)) return space.size();
  }
  return 0;
}

std::string_view trim(std::string_view text) {
  while (const std::size_t length = leading_space(text)) text.remove_prefix(length);
  for (;;) {
    const auto* space = std::ranges::find_if(space_characters, [&](auto end) { return text.ends_with(end); });
    if (space == space_characters.end()) return text;
    text.remove_suffix(space->size());
  }
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (;;) {
    const std::size_t end = text.find(separator);
    parts.push_back(text.substr(0, end));
    if (end == std::string_view::npos) return parts;
    text.remove_prefix(end + 1);
  }
}

}  // namespace bluelight
