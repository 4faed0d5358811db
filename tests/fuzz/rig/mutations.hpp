#pragma once

#include <cstddef>
#include <iterator>
#include <random>
#include <string>
#include <string_view>

#include "fuzz/rig/target.hpp"

namespace bluelight::fuzz {

class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}

  std::size_t below(std::size_t bound) { return bound == 0 ? 0 : engine_() % bound; }
  bool one_in(std::size_t count) { return below(count) == 0; }
  /// `items` is not empty.
  const auto& pick(const auto& items) { return *std::next(std::begin(items), below(std::size(items))); }

 private:
  std::minstd_rand engine_;
};

/// `input` with one change, which mostly keeps its form and may take parts from `seeds`.
std::string mutated(Form form, std::string_view input, const Seeds& seeds, Dice& dice);

/// One of libFuzzer's own changes.
std::string mutated_bytes(std::string_view input);
std::string mutated_text(std::string_view input, const Seeds& seeds, Dice& dice);
std::string mutated_messages(std::string_view input, const Seeds& seeds, Dice& dice);

}  // namespace bluelight::fuzz
