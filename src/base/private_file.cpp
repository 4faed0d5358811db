#include "base/private_file.hpp"

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <system_error>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

namespace bluelight {
namespace {

bool write_fully(int file, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = write(file, bytes.data(), bytes.size());
    if (count < 0) return false;
    bytes.remove_prefix(static_cast<std::size_t>(count));
  }
  return true;
}

}  // namespace

Expected<void> write_private_file(const std::string& path, std::string_view bytes) {
  if (struct stat old{}; stat(path.c_str(), &old) == 0 && !S_ISREG(old.st_mode))
    return fail(path + " cannot be written: it is not a plain file");
  std::string partial = path + ".XXXXXX";
  const int file = mkostemp(partial.data(), O_CLOEXEC);
  const bool written = file >= 0 && write_fully(file, bytes) && fsync(file) == 0 &&
                       std::rename(partial.c_str(), path.c_str()) == 0;
  const int cause = errno;
  if (file >= 0) close(file);
  if (written) return {};
  unlink(partial.c_str());
  return fail(path + " cannot be written: " + std::generic_category().message(cause));
}

}  // namespace bluelight
