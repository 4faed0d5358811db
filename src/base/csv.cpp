#include "base/csv.hpp"

#include <algorithm>
#include <cctype>
#include <set>

#include <fmt/format.h>

#include "base/text.hpp"

namespace bluelight {
namespace {

constexpr std::size_t header_search_rows = 20;
constexpr std::size_t most_columns = 16'384;
constexpr std::string_view separators = ",;\t|";
constexpr std::size_t longest_row = std::size_t{1} << 20;

std::string column_name(std::string_view cell) {
  std::string name;
  for (const char letter : lower_case(cell)) {
    const auto byte = static_cast<unsigned char>(letter);
    if (byte >= 0x80 || std::isalnum(byte) != 0) {
      name += letter;
    } else if (!name.empty() && name.back() != '_') {
      name += '_';
    }
  }
  if (name.ends_with('_')) name.pop_back();
  return name;
}

bool reads_as_formula(std::string_view cell) {
  const std::string_view bare = trim(cell);
  if (bare.empty() || std::string_view("=+-@").find(bare.front()) == std::string_view::npos) return false;
  return bare.front() != '-' || bare.find_first_not_of("0123456789.", 1) != std::string_view::npos;
}

/// Takes off what keeps a cell as text in a spreadsheet: ="007", '007 and '=x.
std::string_view unguarded(std::string_view cell) {
  if (cell.size() >= 3 && cell.starts_with("=\"") && cell.ends_with('"'))
    return cell.substr(2, cell.size() - 3);
  if (cell.size() < 2 || !cell.starts_with('\'')) return cell;
  const std::string_view rest = cell.substr(1);
  const bool digits = rest.find_first_not_of("0123456789") == std::string_view::npos;
  return digits || reads_as_formula(rest) ? rest : cell;
}

/// Moves the quoted text that starts `rest` into `cell`. False if it never closes.
bool take_quoted(std::string_view& rest, std::string& cell) {
  for (;;) {
    const std::size_t quote = rest.find('"', 1);
    if (quote == std::string_view::npos) return false;
    cell += rest.substr(1, quote - 1);
    rest.remove_prefix(quote + 1);
    if (!rest.starts_with('"')) return true;
    cell += '"';
  }
}

std::size_t filled_cells(std::span<const std::string> cells) {
  return static_cast<std::size_t>(
      std::ranges::count_if(cells, [](const auto& cell) { return !cell.empty(); }));
}

/// Whether a cell ends within what another separator would make a quoted cell. The table then has that
/// separator, and what follows is somebody's text.
bool cuts_quoted_text(const std::string& cell) {
  const auto opens_quote = [&](char separator) {
    return cell.find(std::string{separator, '"'}) != std::string::npos;
  };
  return std::ranges::count(cell, '"') % 2 == 1 && std::ranges::any_of(separators, opens_quote);
}

/// An empty row, or the Markdown fence that ends a pasted table.
bool holds_no_data(std::span<const std::string> cells) {
  return filled_cells(cells) == 0 || (cells.size() == 1 && cells.front() == "```");
}

}  // namespace

Expected<void> CsvReader::read_record(Cursor& cursor, std::vector<std::string>& cells) const {
  const auto ends_cell = [&](char letter) { return letter == cursor.separator || letter == '\n'; };
  std::string_view rest = std::string_view(text_).substr(cursor.offset, longest_row + 1);
  const std::size_t window_end = cursor.offset + rest.size();
  cursor.offset = text_.size();
  ++cursor.row;
  cells.clear();
  for (bool more = true; more;) {
    std::string cell;
    while (rest.starts_with(' ')) rest.remove_prefix(1);
    if (rest.starts_with('"') && !take_quoted(rest, cell)) {
      return fail(fmt::format("row {}: a quote opens and never closes", cursor.row));
    }
    const auto* end = std::ranges::find_if(rest, ends_cell);
    cell.append(rest.begin(), end);
    cells.emplace_back(unguarded(trim(cell)));
    if (cells.size() > most_columns) {
      return fail(fmt::format("row {}: there are more than {} columns", cursor.row, most_columns));
    }
    if (end == rest.end() && window_end != text_.size()) {
      return fail(fmt::format("row {}: it is longer than 1 MiB", cursor.row));
    }
    more = end != rest.end() && *end != '\n';
    rest = {end == rest.end() ? end : end + 1, rest.end()};
  }
  cursor.offset = window_end - rest.size();
  return {};
}

void CsvReader::find_header(std::span<const std::string_view> known) {
  std::set<std::string> wanted;
  for (const std::string_view name : known) wanted.insert(column_name(name));
  const std::size_t declared = text_.starts_with("\"sep=") ? 5 : 4;
  const bool declares = text_.size() > declared && lower_case(text_.substr(declared - 4, 4)) == "sep=";

  std::pair<std::size_t, std::size_t> best;
  std::vector<std::string> cells;
  for (const char separator : declares ? std::string_view(text_).substr(declared, 1) : separators) {
    Cursor cursor{.offset = declares ? std::min(text_.find('\n'), text_.size() - 1) + 1 : 0,
                  .separator = separator};
    while (cursor.row < header_search_rows && cursor.offset < text_.size() && read_record(cursor, cells)) {
      if (std::ranges::any_of(cells, cuts_quoted_text)) break;
      std::ranges::transform(cells, cells.begin(), column_name);
      const auto matches =
          std::ranges::count_if(cells, [&](const auto& name) { return wanted.contains(name); });
      const std::pair score{static_cast<std::size_t>(matches), filled_cells(cells)};
      // A row of data may repeat a column's name, and be wider than the header.
      const bool only_wider = score.first > 0 && score.first == best.first && separator == cursor_.separator;
      if (score <= best || only_wider) continue;
      best = score;
      cursor_ = cursor;
      columns_ = cells;
    }
  }
  header_row_ = cursor_.row;
}

Expected<CsvReader> CsvReader::open(std::string bytes, std::span<const std::string_view> known,
                                    std::string_view encoding) {
  auto decoded = decode_text(std::move(bytes), encoding);
  if (!decoded) return fail(decoded.error());
  CsvReader reader;
  reader.text_ = std::move(decoded->text);
  reader.guessed_line_ = decoded->guessed_line;
  reader.find_header(known);
  if (reader.columns_.empty()) return fail("there is no header row that names the columns");

  std::set<std::string_view> seen;
  for (const std::string& name : reader.columns_) {
    if (!name.empty() && !seen.insert(name).second) {
      return fail(fmt::format("row {}: the column {} stands twice", reader.header_row_, in_quotes(name)));
    }
  }
  return reader;
}

std::optional<std::size_t> CsvReader::column(std::string_view name) const {
  const auto found = std::ranges::find(columns_, column_name(name));
  if (found == columns_.end()) return std::nullopt;
  return static_cast<std::size_t>(found - columns_.begin());
}

Expected<bool> CsvReader::next(CsvRow& row) {
  do {
    if (cursor_.offset == text_.size()) return false;
    const auto read = read_record(cursor_, row.cells);
    row.number = cursor_.row;
    if (!read) return fail(read.error());
  } while (holds_no_data(row.cells));

  if (row.cells.size() > columns_.size() && filled_cells(std::span(row.cells).subspan(columns_.size())) > 0) {
    return fail(fmt::format("row {}: there are {} cells but {} columns; put quotes around text that holds {}",
                            row.number, row.cells.size(), columns_.size(),
                            in_quotes({&cursor_.separator, 1})));
  }
  row.cells.resize(columns_.size());
  return true;
}

std::string csv_line(std::span<const std::string> cells) {
  std::string line;
  for (const std::string& cell : cells) {
    if (&cell != cells.data()) line += ',';
    // Semicolons and tabs too, since some spreadsheets split at them.
    const bool quote = cell.find_first_of(",;\t\"\r\n") != std::string::npos;
    if (quote) line += '"';
    if (reads_as_formula(cell)) line += '\'';
    for (const char letter : cell) line.append(letter == '"' ? 2 : 1, letter);
    if (quote) line += '"';
  }
  return line + "\r\n";
}

}  // namespace bluelight
