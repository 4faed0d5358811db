#pragma once

// Tokens straight in the store, whether or not a daemon has it open.

#include <string>
#include <vector>

#include "store/settings.hpp"
#include "store/token.hpp"

namespace bluelight::daemon {

Expected<void> add_token(const store::Settings& settings, const store::Token& token);
Expected<std::vector<store::Token>> list_tokens(const store::Settings& settings);
/// Takes its id or its secret.
Expected<void> revoke_token(const store::Settings& settings, const std::string& token);

}  // namespace bluelight::daemon
