#include "daemon/first_token.hpp"

#include <cerrno>
#include <cstdio>
#include <system_error>

#include <fcntl.h>
#include <unistd.h>

#include "store/backend.hpp"

namespace bluelight::daemon {
namespace {

/// Through a new file, so that neither the mode nor a link of an old one counts.
Expected<void> write_secret(const std::string& path, const std::string& text) {
  std::string partial = path + ".XXXXXX";
  const int file = mkostemp(partial.data(), O_CLOEXEC);
  const bool written = file >= 0 && write(file, text.data(), text.size()) == std::ssize(text) &&
                       std::rename(partial.c_str(), path.c_str()) == 0;
  const int cause = errno;
  if (file >= 0) close(file);
  if (written) return {};
  unlink(partial.c_str());
  return fail("the first admin token cannot be written to " + path + ": " +
              std::generic_category().message(cause));
}

}  // namespace

Expected<bool> make_first_token(Storage& storage, const std::string& file, Time now) {
  const auto marks = storage.documents(store::first_token_kind);
  if (!marks) return fail(marks.error());
  if (!marks->empty()) return false;

  const auto issued = store::issue_token({.role = store::Role::admin, .name = "first start", .created = now});
  if (!issued) return fail(issued.error().cause);
  return write_secret(file, issued->secret + "\n").map([&] {
    storage.put(store::to_document(issued->token));
    storage.put({std::string(store::first_token_kind), issued->token.id, "{}"});
    return true;
  });
}

}  // namespace bluelight::daemon
