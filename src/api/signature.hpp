#pragma once

// Webhooks are signed as the Standard Webhooks specification says, so its libraries can verify them.

#include <optional>
#include <string>
#include <string_view>

#include "base/time.hpp"
#include "http/message.hpp"

namespace bluelight::api {

std::string make_webhook_secret();
/// The key of a secret: what follows "whsec_" in base 64, or any other text as it is.
std::optional<std::string> webhook_key(std::string_view secret);
/// webhook-id, webhook-timestamp and webhook-signature.
http::Fields sign_webhook(std::string_view secret, const std::string& id, Time now, std::string_view body);

}  // namespace bluelight::api
