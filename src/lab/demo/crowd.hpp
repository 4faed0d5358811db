#pragma once

#include <deque>
#include <map>
#include <random>

#include "lab/load/af.hpp"

namespace bluelight::lab {

/// The public of the demo's town. Times are seconds of the story.
class Crowd {
 public:
  static constexpr DeviceNumber citizens = 900;
  static constexpr DeviceNumber emergency_callers = 340;
  static constexpr DeviceNumber size = citizens + emergency_callers;

  explicit Crowd(Af& af);

  /// Null for an emergency caller.
  static const char* category_of(DeviceNumber device);

  /// Starts ordinary calls at random, at this rate, and ends those whose time is up.
  void chat(double now, double elapsed, double calls_a_second);
  /// Places or ends emergency calls, until that many are up.
  void keep_emergency_calls(std::size_t count);

  CallNumber next_call() { return ++calls_placed_; }

 private:
  Af& af_;
  std::mt19937 random_{1};
  CallNumber calls_placed_ = 0;
  DeviceNumber next_citizen_ = 0;
  DeviceNumber next_emergency_caller_ = 0;
  std::map<CallNumber, double> chats_;  ///< With the time at which each ends.
  std::deque<CallNumber> emergencies_;
};

}  // namespace bluelight::lab
