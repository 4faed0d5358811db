#pragma once

#include <functional>
#include <string>

#include "runtime/runtime.hpp"
#include "runtime/storage.hpp"
#include "sites/key.hpp"

namespace bluelight::sites {

using Job = std::function<void()>;

/// What a site and a centre stand on. Both live on the engine's thread, and no job of theirs runs once they
/// are destroyed.
struct Ports {
  Runtime& runtime;
  Storage& storage;
  /// Runs a job on the engine's thread after a delay, which may be zero. Any thread may call it.
  std::function<void(Duration, Job)> later;
  /// Runs a job that may wait for the disk, on another thread.
  std::function<void(Job)> aside;
  /// Runs a job once all that has changed so far is committed, or is known not to be.
  std::function<void(Job)> after_commit;

  [[nodiscard]] const Directory& directory() const { return runtime.view().directory(); }
  /// Puts `wanted` in the place of `held`, unless they are the same. The error is "FIELD: CAUSE".
  [[nodiscard]] Expected<void> replace(const Held& held, Held wanted) const;
};

/// 128 random bits, in hexadecimal.
std::string random_id();

}  // namespace bluelight::sites
