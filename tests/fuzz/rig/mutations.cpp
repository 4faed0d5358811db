// Changes to text, by the number, the word and the line, whether it is YAML, JSON, XML or CSV.

#include "fuzz/rig/mutations.hpp"

#include <algorithm>

#include "base/names.hpp"

extern "C" std::size_t LLVMFuzzerMutate(char* data, std::size_t size, std::size_t most);

namespace bluelight::fuzz {
namespace {

constexpr std::string_view digits = "0123456789";
constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.";

constexpr auto edge_numbers =
    names("0", "1", "2", "-1", "15", "16", "90", "100", "180", "255", "256", "9999", "65535", "65536", "0.5",
          "0.000001", "0.30000000000000004", "1e308", "1e-320", "2147483648", "4294967295", "4294967296",
          "999999999", "999999999999", "999999999999999999", "9223372036854775807", "18446744073709551616");
constexpr auto odd_values =
    names("", " ", "null", "true", "[]", "{}", "\"\"", "[[]]", "nan", "\\n", "\\u0000", "\"\\n\"", "\xff",
          "\xc2\xa0", "\xc3\xa9", "&#0;", "&#xd800;", "%00", "%ff", "*");

/// The run of `members` at or after a random place; empty, and at the start, if there is none.
std::string_view some_run(std::string_view text, std::string_view members, Dice& dice) {
  const std::size_t inside = text.find_first_of(members, dice.below(text.size()));
  if (inside == std::string_view::npos) return text.substr(0, 0);
  const std::size_t start = text.find_last_not_of(members, inside) + 1;
  return text.substr(start, text.find_first_not_of(members, inside) - start);
}

/// From one `mark` up to the next: a line, a member or an element.
std::string_view some_piece(std::string_view text, char mark, Dice& dice) {
  const std::size_t start = std::min(text.find(mark, dice.below(text.size())), text.size());
  return text.substr(start, text.find(mark, start + 1) - start);
}

/// A word, with its quotes if it has them.
std::string_view some_value(std::string_view text, Dice& dice) {
  const std::string_view word = some_run(text, letters, dice);
  const auto start = static_cast<std::size_t>(word.data() - text.data());
  if (start == 0 || text[start - 1] != '"') return word;
  return text.substr(start - 1, std::min(text.find('"', start), text.size()) + 2 - start);
}

std::string replaced(std::string_view text, std::string_view part, std::string_view by) {
  return std::string(text).replace(static_cast<std::size_t>(part.data() - text.data()), part.size(), by);
}

std::string repeated(std::string_view part, std::size_t times) {
  std::string whole;
  while (times-- > 0) whole += part;
  return whole;
}

}  // namespace

std::string mutated_bytes(std::string_view input) {
  constexpr std::size_t growth = 64;
  std::string bytes(input);
  bytes.resize(input.size() + growth);
  bytes.resize(LLVMFuzzerMutate(bytes.data(), input.size(), bytes.size()));
  return bytes;
}

std::string mutated_text(std::string_view input, const Seeds& seeds, Dice& dice) {
  const std::string& seed = dice.pick(seeds);
  const std::string_view word = some_run(input, letters, dice);
  const char mark = dice.pick(std::string_view(input.starts_with('<') ? "\n\n<" : "\n\n,"));
  const std::string_view piece = some_piece(input, mark, dice);
  switch (dice.below(12)) {
    case 0:
    case 1:
    case 2:
      return replaced(input, some_run(input, digits, dice), dice.pick(edge_numbers));
    case 3:
      return replaced(input, word, some_run(seed, letters, dice));
    case 4:
      return replaced(input, word, mutated_bytes(word));
    case 5:
      return replaced(input, word, repeated(word, 2 + dice.below(80)));
    case 6:
      return replaced(input, some_value(input, dice), some_value(seed, dice));
    case 7:
      return replaced(input, dice.one_in(2) ? word : some_value(input, dice), dice.pick(odd_values));
    case 8:
      return replaced(input, piece, "");
    case 9:
      return replaced(input, piece, repeated(piece, dice.one_in(8) ? 70 : 2));
    case 10:
      return replaced(input, piece.substr(0, 0), some_piece(seed, mark, dice));
    default:
      return mutated_bytes(input);
  }
}

std::string mutated(Form form, std::string_view input, const Seeds& seeds, Dice& dice) {
  if (form == Form::bytes || dice.one_in(10)) return mutated_bytes(input);
  return form == Form::text ? mutated_text(input, seeds, dice) : mutated_messages(input, seeds, dice);
}

}  // namespace bluelight::fuzz
