#pragma once

#include <memory>
#include <string>

#include "store/backend.hpp"

namespace bluelight::store::postgres {

struct Link;

/// The URL with no password, for messages. The error does not repeat it.
Expected<std::string> describe(const std::string& url);

/// With Access::daemon it takes the region for as long as it is open, if no node has it.
Expected<std::unique_ptr<Backend>> open(const Settings& settings, Access access);
/// For a node, whose lease says whether it has the region.
std::unique_ptr<Backend> make_backend(std::shared_ptr<Link> link);
std::unique_ptr<Reader> make_reader(std::shared_ptr<Link> link);
/// A reader that sees the store as of one moment.
Expected<std::unique_ptr<Reader>> open_snapshot(const Settings& settings);
/// Gives `fill` a back end for a region that has nothing yet, and commits all that it writes, or none of it.
Expected<void> fill_region(const Settings& settings, const std::function<Expected<void>(Backend&)>& fill);

}  // namespace bluelight::store::postgres
