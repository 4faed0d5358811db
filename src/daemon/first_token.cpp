#include "daemon/first_token.hpp"

#include "base/private_file.hpp"
#include "store/backend.hpp"

namespace bluelight::daemon {

Expected<bool> make_first_token(Storage& storage, const std::string& file, Time now) {
  const auto marks = storage.documents(store::first_token_kind);
  if (!marks) return fail(marks.error());
  if (!marks->empty()) return false;

  const auto issued = store::issue_token({.role = store::Role::admin, .name = "first start", .created = now});
  if (!issued) return fail(issued.error().cause);
  const auto explain = [](const std::string& cause) { return "the first admin token: " + cause; };
  return write_private_file(file, issued->secret + "\n").map_error(explain).map([&] {
    storage.put(store::to_document(issued->token));
    storage.put({std::string(store::first_token_kind), issued->token.id, "{}"});
    return true;
  });
}

}  // namespace bluelight::daemon
