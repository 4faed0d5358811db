#pragma once

#include <string>

#include "runtime/storage.hpp"

namespace bluelight::daemon {

/// Once in the life of a store: writes a new admin token to `file`, for its owner alone, and puts the token
/// into the next commit. False where that was done before.
Expected<bool> make_first_token(Storage& storage, const std::string& file, Time now);

}  // namespace bluelight::daemon
