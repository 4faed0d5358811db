#include "cli/sheet.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/csv.hpp"
#include "base/text.hpp"

namespace bluelight::cli {
namespace {

std::vector<std::vector<std::string>> with_header(const Sheet& sheet,
                                                  std::string_view Sheet::Column::* label) {
  std::vector<std::vector<std::string>> rows(1);
  for (const Sheet::Column& column : sheet.columns) rows.front().emplace_back(column.*label);
  rows.insert(rows.end(), sheet.rows.begin(), sheet.rows.end());
  return rows;
}

void print_sheet_as_table(const Sheet& sheet) {
  const auto rows = with_header(sheet, &Sheet::Column::heading);
  std::vector<std::size_t> widths(sheet.columns.size());
  for (const auto& row : rows) {
    for (std::size_t index = 0; index < row.size(); ++index)
      widths[index] = std::max(widths[index], row[index].size());
  }
  if (!sheet.title.empty()) fmt::print("{}\n\n", sheet.title);
  for (const auto& row : rows) {
    std::string line;
    for (std::size_t index = 0; index < row.size(); ++index) {
      const std::string cell = row[index].empty() ? "-" : row[index];
      line += fmt::format(fmt::runtime(sheet.columns[index].numeric ? "{:>{}}  " : "{:<{}}  "), cell,
                          widths[index]);
    }
    fmt::print("{}\n", line.substr(0, line.find_last_not_of(' ') + 1));
  }
}

void print_sheet_as_csv(const Sheet& sheet) {
  for (const auto& row : with_header(sheet, &Sheet::Column::name)) fmt::print("{}\n", trim(csv_line(row)));
}

void print_sheet_as_json(const Sheet& sheet) {
  std::vector<std::string> objects;
  for (const auto& row : sheet.rows) {
    std::vector<std::string> members;
    for (std::size_t index = 0; index < row.size(); ++index) {
      const Sheet::Column& column = sheet.columns[index];
      const std::string value = column.numeric ? row[index] : json_string(row[index]);
      members.push_back(fmt::format("\"{}\": {}", column.name, row[index].empty() ? "null" : value));
    }
    objects.push_back(fmt::format("  {{{}}}", fmt::join(members, ", ")));
  }
  fmt::print("[\n{}\n]\n", fmt::join(objects, ",\n"));
}

}  // namespace

void Sheet::print(SheetFormat format) const {
  if (format == SheetFormat::table) print_sheet_as_table(*this);
  if (format == SheetFormat::csv) print_sheet_as_csv(*this);
  if (format == SheetFormat::json) print_sheet_as_json(*this);
}

void add_format_option(CLI::App& command, SheetFormat& format) {
  const auto choose = [&format](const std::string& name) {
    const auto chosen = from_name<SheetFormat>(name);
    if (!chosen) throw CLI::ValidationError("--format", unknown_name("format", name, names_of(format)));
    format = *chosen;
  };
  command.add_option_function<std::string>("--format", choose, "How to print it")
      ->type_name("table|csv|json");
}

std::string json_string(std::string_view text) {
  std::string escaped = "\"";
  for (const char letter : printable(text, SIZE_MAX)) {
    if (letter == '"' || letter == '\\') escaped += '\\';
    escaped += letter;
  }
  return escaped + '"';
}

}  // namespace bluelight::cli
