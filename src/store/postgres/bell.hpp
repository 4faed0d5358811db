#pragma once

#include <atomic>
#include <cstdint>
#include <system_error>

#include <sys/eventfd.h>
#include <unistd.h>

namespace bluelight::store::postgres {

/// Wakes a thread that waits on sockets. Any thread may ring.
class Bell {
 public:
  Bell() : descriptor_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
    if (descriptor_ < 0) throw std::system_error(errno, std::generic_category(), "eventfd");
  }
  ~Bell() { close(descriptor_); }
  Bell(const Bell&) = delete;
  Bell& operator=(const Bell&) = delete;

  /// Readable from a ring until it is answered.
  [[nodiscard]] int descriptor() const { return descriptor_; }

  /// Gives the number of this ring.
  std::uint64_t ring() {
    const std::uint64_t number = ++rings_;
    eventfd_write(descriptor_, 1);
    return number;
  }

  /// Gives the number of the latest ring.
  std::uint64_t answer() {
    eventfd_t ignored = 0;
    eventfd_read(descriptor_, &ignored);
    return rings_;
  }

 private:
  int descriptor_;
  std::atomic<std::uint64_t> rings_ = 0;
};

}  // namespace bluelight::store::postgres
