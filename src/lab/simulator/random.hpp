#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

#include "base/quantities.hpp"

namespace bluelight::simulator {

/// SplitMix64. Each caller carries one, which the standard's generators are too large for; and the
/// standard's distributions differ from one library to the next.
class Random {
 public:
  explicit Random(std::uint64_t seed = 0) : state_(seed) {}

  std::uint64_t next() {
    std::uint64_t bits = state_ += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
  }

  /// Another sequence, independent of this one.
  Random fork() { return Random(next()); }

  /// Above 0 and below 1.
  double uniform() { return (static_cast<double>(next() >> 12) + 0.5) * 0x1p-52; }
  /// With a mean of 1.
  double exponential() { return -std::log(uniform()); }
  double normal() {
    const double radius = std::sqrt(2 * exponential());
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }
  bool happens(Share chance) { return uniform() * Share::whole < static_cast<double>(chance.parts); }

 private:
  std::uint64_t state_;
};

}  // namespace bluelight::simulator
