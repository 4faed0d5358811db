#pragma once

#include <string>
#include <string_view>

#include "daemon/settings.hpp"

namespace bluelight::daemon {

/// Sends spdlog's lines to standard error through a thread and a bounded queue, so that a blocked reader
/// loses old lines and delays no call. Call it again to change the settings.
void configure_logging(const LogSettings& settings);
/// Writes what is still queued. Whatever is logged afterwards is dropped.
void finish_logging();

/// One line of the log, without its end. The first word of `message` is its id.
std::string format_log_line(const LogSettings& settings, Time time, LogLevel level, std::string_view message);

}  // namespace bluelight::daemon
