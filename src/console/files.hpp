#pragma once

#include "base/embedded.hpp"

namespace bluelight {

/// The files of web/, which the browser runs as they are.
std::span<const EmbeddedFile> console_files();

}  // namespace bluelight
