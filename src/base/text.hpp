#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/expected.hpp"

namespace bluelight {

/// The bytes of a file of at most `limit`. The error names the file.
Expected<std::string> read_file(const std::string& path, std::size_t limit);

struct DecodedText {
  std::string text;  ///< UTF-8, with no byte-order mark, and LF at the ends of lines.
  /// The first line that was not Unicode, where no encoding was named; 0 if there is none. The text was then
  /// read as Windows-1252, which is a guess: a reader that keeps other than ASCII from it must say so.
  std::size_t guessed_line = 0;
};

/// Finds UTF-8, UTF-16 and UTF-32 by itself. `encoding` is an iconv name, for bytes that are none of them.
Expected<DecodedText> decode_text(std::string bytes, std::string_view encoding = {});

bool is_ascii(std::string_view text);
/// How many bytes at the start are valid UTF-8.
std::size_t valid_utf8_length(std::string_view text);
inline bool is_utf8(std::string_view text) { return valid_utf8_length(text) == text.size(); }

/// Untrusted text for one log line or message: controls and broken UTF-8 are escaped, and the length bounded.
std::string printable(std::string_view text, std::size_t limit = 200);
/// The same in single quotes.
std::string in_quotes(std::string_view text);

/// The name most like `wrong`; empty if there are none.
std::string_view nearest_name(std::string_view wrong, std::span<const std::string_view> names);
/// "unknown KIND 'x'; did you mean 'y'?", and the valid names too where none is close.
std::string unknown_name(std::string_view kind, std::string_view wrong,
                         std::span<const std::string_view> names);

/// The bytes of the space that starts `text`, no-break and thin ones included; 0 if there is none.
std::size_t leading_space(std::string_view text);
std::string_view trim(std::string_view text);
/// Changes ASCII letters only.
std::string lower_case(std::string_view text);
/// Keeps empty parts.
std::vector<std::string_view> split(std::string_view text, char separator);

}  // namespace bluelight
