#pragma once

#include <cstdio>
#include <fstream>
#include <stdexcept>

#include <gmock/gmock.h>
#include <unistd.h>

#include "lab/simulator/read/load.hpp"
#include "lab/simulator/run.hpp"

namespace bluelight::simulator {

template <class Value>
Value must(Expected<Value> result) {
  if (!result) throw std::runtime_error(result.error());
  return std::move(*result);
}

template <class Value>
std::string error_of(const Expected<Value>& result) {
  return result ? "no error" : result.error();
}

inline std::vector<Outcome> simulate(std::string_view text, const Overrides& overrides = {}) {
  return must(compare(must(scenario_from_text(text, "test.yaml", overrides))));
}

struct CsvFile {
  explicit CsvFile(std::string_view bytes) { std::ofstream(path, std::ios::binary) << bytes; }
  ~CsvFile() { std::remove(path.c_str()); }

  std::string path = testing::TempDir() + "calls-" + std::to_string(getpid()) + ".csv";
};

}  // namespace bluelight::simulator
