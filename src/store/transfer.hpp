#pragma once

// A whole store, or on PostgreSQL one region with all that the regions share, copied into another.

#include <cstddef>
#include <functional>
#include <string>

#include "base/expected.hpp"
#include "store/settings.hpp"

namespace bluelight::store {

/// Writes the store as of one moment to a new SQLite file, whether or not a daemon has it open.
Expected<void> back_up(const Settings& settings, const std::string& target,
                       const std::function<void(double share)>& progress);

struct Moved {
  std::size_t connections = 0;
  std::size_t calls = 0;
  std::size_t records = 0;  ///< Of the directory.
  std::size_t entries = 0;  ///< Of the logs.
};

/// Copies an SQLite file that no daemon has open into a region of PostgreSQL that has not been used, whole or
/// not at all. The directory is merged with any that other regions have.
Expected<Moved> move_to_postgres(const std::string& file, const Settings& target,
                                 const std::function<void(double share)>& progress);

}  // namespace bluelight::store
