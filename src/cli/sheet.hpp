#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <CLI/App.hpp>

#include "base/names.hpp"

namespace bluelight::cli {

enum class SheetFormat : std::uint8_t { table, csv, json };
constexpr auto names_of(SheetFormat /*tag*/) { return names("table", "csv", "json"); }

/// Rows for a person or a program to read.
struct Sheet {
  struct Column {
    std::string_view name;     ///< In CSV and JSON.
    std::string_view heading;  ///< In a table.
    bool numeric = true;
  };

  std::string title;  ///< Only a table has it.
  std::vector<Column> columns;
  std::vector<std::vector<std::string>> rows;  ///< An empty cell is null in JSON.

  void print(SheetFormat format) const;
};

void add_format_option(CLI::App& command, SheetFormat& format);

std::string json_string(std::string_view text);

}  // namespace bluelight::cli
