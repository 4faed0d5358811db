#pragma once

#include <string>

#include <CLI/App.hpp>

namespace bluelight::cli {

/// An option whose text goes through one of our parsers into `value`. The parser's error is a usage error.
template <class Value, class Parse>
CLI::Option* add_value_option(CLI::App& command, const std::string& name, Value& value, Parse parse,
                              const std::string& help) {
  const auto read = [name, &value, parse](const std::string& text) {
    auto parsed = parse(text);
    if (!parsed) throw CLI::ValidationError(name, parsed.error());
    value = std::move(*parsed);
  };
  return command.add_option_function<std::string>(name, read, help);
}

}  // namespace bluelight::cli
