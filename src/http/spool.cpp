#include "http/spool.hpp"

#include <cerrno>
#include <cstdlib>
#include <system_error>

#include <sys/mman.h>
#include <unistd.h>

namespace bluelight::http {

Expected<void> Spool::append(std::string_view bytes) {
  size_ += bytes.size();
  memory_ += bytes;
  if (size_ <= max_in_memory) return {};
  if (!file_) {
    if (auto opened = open_file(); !opened) return opened;
  }
  if (std::fwrite(memory_.data(), 1, memory_.size(), file_.get()) != memory_.size()) return fail(failure());
  memory_.clear();
  return {};
}

Expected<Body> Spool::finish() {
  if (!file_) {
    const auto text = std::make_shared<const std::string>(std::move(memory_));
    return Body{*text, text};
  }
  if (std::fflush(file_.get()) != 0) return fail(failure());
  void* const bytes = mmap(nullptr, size_, PROT_READ, MAP_PRIVATE, fileno(file_.get()), 0);
  if (bytes == MAP_FAILED) return fail(failure());
  return Body{{static_cast<const char*>(bytes), size_},
              std::shared_ptr<void>(bytes, [size = size_](void* mapped) { munmap(mapped, size); })};
}

Expected<void> Spool::open_file() {
  std::string path = directory_ + "/bluelight-body-XXXXXX";
  const int descriptor = mkstemp(path.data());
  if (descriptor < 0) return fail(failure());
  unlink(path.c_str());
  file_.reset(fdopen(descriptor, "w+"));
  if (file_) return {};
  close(descriptor);
  return fail(failure());
}

std::string Spool::failure() const {
  return "the body cannot be kept in " + directory_ + ": " + std::generic_category().message(errno);
}

}  // namespace bluelight::http
