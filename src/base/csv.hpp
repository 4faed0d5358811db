#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/expected.hpp"

namespace bluelight {

struct CsvRow {
  std::size_t number = 0;          ///< As a spreadsheet shows it, from 1.
  std::vector<std::string> cells;  ///< Trimmed; one for each column of the header.
};

/// Reads a table as spreadsheets save it: in any encoding that decode_text() finds, with commas, semicolons,
/// tabs or bars, a "sep=" line, titles above the header, and empty rows.
class CsvReader {
 public:
  /// The header is the early row with most of the `known` columns; with none of them, the first full row.
  static Expected<CsvReader> open(std::string bytes, std::span<const std::string_view> known = {},
                                  std::string_view encoding = {});

  /// In lower case, with "_" between words: "User ID" is "user_id". A column with no name has "".
  [[nodiscard]] const std::vector<std::string>& columns() const { return columns_; }
  [[nodiscard]] std::optional<std::size_t> column(std::string_view name) const;
  [[nodiscard]] std::size_t header_row() const { return header_row_; }
  /// See DecodedText.
  [[nodiscard]] std::size_t guessed_line() const { return guessed_line_; }

  /// Fills `row` with the next that is not empty; false at the end. An error names its row, and reading may
  /// go on after it.
  Expected<bool> next(CsvRow& row);

 private:
  struct Cursor {
    std::size_t offset = 0;
    std::size_t row = 0;
    char separator = ',';
  };

  Expected<void> read_record(Cursor& cursor, std::vector<std::string>& cells) const;
  void find_header(std::span<const std::string_view> known);

  std::string text_;
  Cursor cursor_;
  std::vector<std::string> columns_;
  std::size_t header_row_ = 0;
  std::size_t guessed_line_ = 0;
};

/// One line of RFC 4180, with its CRLF. Text that a spreadsheet would run as a formula gets a "'" before it,
/// which CsvReader takes off again.
std::string csv_line(std::span<const std::string> cells);

}  // namespace bluelight
