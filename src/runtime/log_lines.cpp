#include "runtime/log_lines.hpp"

#include <spdlog/spdlog.h>

#include "base/text.hpp"

namespace bluelight {
namespace {

void add_field(std::string& line, std::string_view name, std::string_view value) {
  if (value.empty()) return;
  std::string text = printable(value, 500);
  if (text.find_first_of(" =\"") != std::string::npos) {
    std::ranges::replace(text, '"', '\'');
    text = '"' + text + '"';
  }
  fmt::format_to(std::back_inserter(line), " {}={}", name, text);
}

spdlog::level::level_enum level_of(const Event& event) {
  if (event.alarm) return spdlog::level::warn;
  // One stage change may touch a great many calls.
  const bool of_one_call = event.type.starts_with("call.") || event.type.starts_with("rule.");
  return of_one_call ? spdlog::level::debug : spdlog::level::info;
}

}  // namespace

std::string log_line(const Event& event) {
  std::string line = event.type;
  add_field(line, "agency", event.agency);
  add_field(line, "user", event.user);
  add_field(line, "incident", event.incident);
  for (const auto& [name, value] : event.details) {
    add_field(line, name, std::visit([](const auto& each) { return fmt::to_string(each); }, value));
  }
  return line;
}

void log_effect(const Effect& effect) {
  if (const auto* event = std::get_if<Event>(&effect)) {
    if (spdlog::should_log(level_of(*event))) spdlog::log(level_of(*event), "{}", log_line(*event));
  } else if (const auto* decision = std::get_if<DecisionTrace>(&effect)) {
    spdlog::debug("decision imsi={} {}", decision->imsi.text(), decision->text);
  }
}

}  // namespace bluelight
