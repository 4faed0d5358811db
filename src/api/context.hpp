#pragma once

#include <memory>
#include <mutex>

#include "api/api.hpp"
#include "api/scheduler.hpp"

namespace bluelight::api {

/// What the parts of the API share.
class Context : public Ports {
 public:
  Scheduler scheduler{post};
  Worker quick;  ///< For parsing and short reads, which must not wait behind an import.
  Worker bulk;   ///< For imports, exports and whatever else may take seconds.
  Worker feed;   ///< For event streams and webhooks.

  Context(Ports ports, Settings settings) : Ports(std::move(ports)) { configure(std::move(settings)); }

  /// Any thread may call it.
  [[nodiscard]] std::shared_ptr<const Settings> settings() const {
    const std::scoped_lock lock(mutex_);
    return settings_;
  }

  void configure(Settings settings) {
    const std::scoped_lock lock(mutex_);
    settings_ = std::make_shared<const Settings>(std::move(settings));
  }

 private:
  mutable std::mutex mutex_;
  std::shared_ptr<const Settings> settings_;
};

}  // namespace bluelight::api
