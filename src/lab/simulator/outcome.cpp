#include "lab/simulator/outcome.hpp"

namespace bluelight::simulator {

Tally& Tally::operator+=(const Tally& other) {
  for (const auto count :
       {&Tally::calls, &Tally::connected, &Tally::completed, &Tally::cut_short, &Tally::lost,
        &Tally::lost_while_idle, &Tally::tries, &Tally::refusals, &Tally::drops}) {
    this->*count += other.*count;
  }
  for (const auto time : {&Tally::talk_seconds, &Tally::video_seconds_asked, &Tally::video_seconds}) {
    this->*time += other.*time;
  }
  for (const auto& [cause, count] : other.refusals_by_cause) refusals_by_cause[cause] += count;
  return *this;
}

}  // namespace bluelight::simulator
