#include "lab/demo/narrator.hpp"

#include <cstdio>

#include <boost/json/parse.hpp>
#include <fmt/core.h>

#include "http/client.hpp"

namespace bluelight::lab {

void Narrator::say(std::string_view who, std::string_view text) const {
  fmt::print("{}:{:02}  {:<8} {}\n", seconds_ / 60, seconds_ % 60, who, text);
  std::ignore = std::fflush(stdout);
}

void Narrator::look_at_network(bool always) {
  const http::Outcome answer = http::fetch({.url = options_.api + "/v1/pools/default",
                                            .headers = {{"Authorization", "Bearer " + options_.token}},
                                            .max_kept = 65'536});
  if (!answer || answer->status != 200) return;
  const boost::json::value pool = boost::json::parse(answer->body);
  const auto number = [&](const std::string& pointer) {
    return pool.at_pointer(pointer).to_number<std::int64_t>();
  };
  const std::int64_t stage = number("/stage");
  if (std::exchange(stage_, stage) == stage && !always) return;

  const auto commercial = [&](std::string_view counter) {
    std::int64_t sum = 0;
    for (const char* category : {"gold", "silver", "bronze"})
      sum += number(fmt::format("/categories/{}/{}", category, counter));
    return sum;
  };
  say(fmt::format("Stage {}", stage),
      fmt::format("{}% full. Emergency calls: {} up, {} refused. Others: {} up, {} refused, {} dropped.",
                  100 * number("/use/downlink") / number("/capacity/downlink"),
                  number("/categories/emergency/calls"), number("/categories/emergency/refused"),
                  commercial("calls"), commercial("refused"), commercial("dropped")));
}

}  // namespace bluelight::lab
