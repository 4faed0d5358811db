#pragma once

#include <memory>
#include <optional>

#include "lab/simulator/random.hpp"
#include "lab/simulator/scenario.hpp"

namespace bluelight::simulator {

struct Arrival {
  Duration at{};
  Duration holding{};
  Random luck;  ///< For all that the caller does later, so that no policy changes what another caller does.
};

/// The calls of one sort, in order of time. They depend on the seed alone.
class Arrivals {
 public:
  /// `traffic` must outlive the result.
  static std::unique_ptr<Arrivals> of(const Traffic& traffic, std::uint64_t seed);
  virtual ~Arrivals() = default;

  virtual std::optional<Arrival> next() = 0;
};

/// How many calls there are, on average.
double expected_calls(const Traffic& traffic);

}  // namespace bluelight::simulator
