#pragma once

#include <memory>
#include <optional>

#include "diameter/dictionary/dictionary.hpp"
#include "diameter/net/stream.hpp"
#include "diameter/settings.hpp"

namespace bluelight::diameter {

/// The content of the files that the settings name.
struct Resources {
  std::unique_ptr<Dictionary> dictionary;
  std::optional<TlsContext> tls;

  /// Checks the settings first.
  static Expected<Resources> load(const NodeSettings& settings);
};

}  // namespace bluelight::diameter
