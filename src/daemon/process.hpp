#pragma once

#include <string>

namespace bluelight::daemon {

/// Makes this process the daemon, with its signals, its log and its notices to systemd, and in the end exits.
/// Call it before any other thread exists.
[[noreturn]] void serve(const std::string& settings_path);

}  // namespace bluelight::daemon
