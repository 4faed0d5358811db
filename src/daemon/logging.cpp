#include "daemon/logging.hpp"

#include <algorithm>

#include <boost/json/object.hpp>
#include <boost/json/serialize.hpp>
#include <spdlog/async.h>
#include <spdlog/sinks/stdout_sinks.h>

#include "base/text.hpp"

namespace bluelight::daemon {
namespace {

constexpr std::string_view digits = "0123456789";
constexpr std::size_t longest_line = 4000;

/// Peers also put IMSIs into session ids and user names, so any number of an IMSI's usual length is masked.
/// The network's code stays, and the last two digits of a long one.
void mask_imsis(std::string& text) {
  for (std::size_t start = text.find_first_of(digits); start != std::string::npos;) {
    const std::size_t end = std::min(text.find_first_not_of(digits, start), text.size());
    const std::size_t length = end - start;
    const bool named = std::string_view(text).substr(0, start).ends_with("imsi=");
    if (length == 14 || length == 15 || (named && length > 5)) {
      const std::size_t hidden = length - (length >= 12 ? 7 : 5);
      text.replace(start + 5, hidden, hidden, '*');
    }
    start = text.find_first_of(digits, end);
  }
}

/// Takes NAME=VALUE and NAME="VALUE" from the start of `text`, as long as there are any.
boost::json::object fields_of(std::string_view text) {
  boost::json::object fields;
  while (!text.empty()) {
    const std::size_t equals = text.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_-");
    if (equals == 0 || equals == std::string_view::npos || text[equals] != '=') break;
    const bool quoted = text.substr(equals + 1).starts_with('"');
    const std::size_t start = equals + (quoted ? 2 : 1);
    const std::size_t end = std::min(text.find(quoted ? '"' : ' ', start), text.size());
    fields[text.substr(0, equals)] = text.substr(start, end - start);
    text = trim(text.substr(std::min(end + 1, text.size())));
  }
  return fields;
}

constexpr std::array spdlog_levels{spdlog::level::trace, spdlog::level::debug, spdlog::level::info,
                                   spdlog::level::warn, spdlog::level::err};

class LineFormatter final : public spdlog::formatter {
 public:
  explicit LineFormatter(LogSettings settings) : settings_(settings) {}

  void format(const spdlog::details::log_msg& message, spdlog::memory_buf_t& out) override {
    const auto level = std::clamp(message.level, spdlog_levels.front(), spdlog_levels.back());
    fmt::format_to(std::back_inserter(out), "{}\n",
                   format_log_line(settings_, std::chrono::floor<Duration>(message.time),
                                   static_cast<LogLevel>(level - spdlog_levels.front()),
                                   {message.payload.data(), message.payload.size()}));
  }

  [[nodiscard]] std::unique_ptr<formatter> clone() const override {
    return std::make_unique<LineFormatter>(settings_);
  }

 private:
  LogSettings settings_;
};

}  // namespace

std::string format_log_line(const LogSettings& settings, Time time, LogLevel level,
                            std::string_view message) {
  std::string text = printable(message, longest_line);
  if (!settings.show_imsi) mask_imsis(text);
  if (settings.format == LogFormat::text)
    return fmt::format("{} {:7} {}", format_time(time), name_of(level), text);

  const std::string_view id = std::string_view(text).substr(0, text.find_first_of(": "));
  const std::string_view rest = trim(std::string_view(text).substr(std::min(id.size() + 1, text.size())));
  return boost::json::serialize(boost::json::object{{"time", format_time(time)},
                                                    {"level", name_of(level)},
                                                    {"id", id},
                                                    {"message", rest},
                                                    {"fields", fields_of(rest)}});
}

void configure_logging(const LogSettings& settings) {
  constexpr const char* name = "bluelight";
  if (!spdlog::get(name))
    spdlog::set_default_logger(spdlog::create_async_nb<spdlog::sinks::stderr_sink_mt>(name));
  spdlog::set_formatter(std::make_unique<LineFormatter>(settings));
  spdlog::set_level(spdlog_levels.at(static_cast<std::size_t>(settings.level)));
}

// spdlog::shutdown() would also destroy the logger, under the threads that still use it.
void finish_logging() {
  spdlog::set_level(spdlog::level::off);
  spdlog::details::registry::instance().set_tp(nullptr);
}

}  // namespace bluelight::daemon
