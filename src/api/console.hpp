#pragma once

#include <optional>
#include <span>

#include "base/embedded.hpp"
#include "http/message.hpp"

namespace bluelight::api {

/// The file that a GET names, with index.html at `/`; nothing if it names none.
std::optional<http::Response> console_file(std::span<const EmbeddedFile> files, const http::Request& request);

}  // namespace bluelight::api
