#pragma once

// Reading a bundle, or a site's work, out of a store that a daemon may have open.

#include <memory>
#include <string>

#include "sites/update.hpp"
#include "sites/work.hpp"
#include "store/backend.hpp"

namespace bluelight::sites {

/// All but the policy. The error names an agency that the store lacks.
Expected<Update> export_directory(store::Reader& reader, const Scope& scope, bool with_tokens, Time now);

struct UnsentWork {
  Work work;
  bool whole = true;  ///< False where the newest work does not fit, and must wait for the next file.
};

/// All that the centre has yet to confirm.
Expected<UnsentWork> export_work(store::Reader& reader, const std::string& site);

}  // namespace bluelight::sites
