#pragma once

#include <string>
#include <string_view>

#include "base/expected.hpp"

namespace bluelight {

/// Writes a file of mode 0600, whole or not at all. It goes through a new file, so that neither the mode nor
/// a link of an old one counts. The error names the file.
Expected<void> write_private_file(const std::string& path, std::string_view bytes);

}  // namespace bluelight
