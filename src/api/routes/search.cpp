#include "api/routes/search.hpp"

#include <algorithm>
#include <charconv>

namespace bluelight::api {

std::vector<Member> search_parameters() {
  using namespace schema;
  return {optional("imsi", text()),
          optional("address", text().described("The device's IPv4 or IPv6 address")),
          optional("user", text())};
}

Expected<std::optional<std::vector<const ConnectionState*>>, Problem> search_connections(
    const Request& request) {
  std::optional<std::vector<const ConnectionState*>> found;
  const auto narrow = [&found](std::vector<const ConnectionState*> to) {
    if (found) std::erase_if(to, [&](const auto* one) { return std::ranges::count(*found, one) == 0; });
    found = std::move(to);
  };
  const auto narrow_to_user = [&](std::string_view user) {
    std::vector<const ConnectionState*> all;
    for (const Imsi imsi : request.directory().devices_of(user)) {
      std::ranges::copy(request.engine->connections_of(imsi), std::back_inserter(all));
    }
    narrow(std::move(all));
  };

  if (const auto text = request.query("imsi")) {
    const auto imsi = parse_imsi(*text);
    if (!imsi) return fail(imsi.error());
    narrow(request.engine->connections_of(*imsi));
  }
  if (const auto text = request.query("address")) {
    const auto address = IpPrefix::parse(*text);
    if (!address) return fail(invalid("address", address.error()));
    narrow(request.engine->connections_at(*address));
  }
  if (const auto user = request.query("user")) narrow_to_user(*user);
  if (request.caller.role == Role::responder) narrow_to_user(request.caller.user);
  if (found) std::ranges::sort(*found, {}, &ConnectionState::id);
  return found;
}

bool has_stake_in(const Request& request, Imsi imsi) {
  const Caller& caller = request.caller;
  if (caller.covers_user("", agency_of_device(request.directory(), imsi))) return true;
  return std::ranges::any_of(request.directory().users_on(imsi), [&caller](const User* user) {
    return caller.covers_user(user->id, user->agency);
  });
}

std::string_view agency_of_device(const Directory& directory, Imsi imsi) {
  const Device* device = directory.find_device(imsi);
  return device ? std::string_view(device->agency) : "";
}

std::uint64_t read_id(std::string_view text) {
  std::int64_t id = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), id);
  return error == std::errc{} && end == text.data() + text.size() && id > 0 ? id : 0;
}

Expected<std::uint64_t, Problem> read_cursor(const Request& request) {
  const std::string_view cursor = request.query("cursor").value_or("");
  if (!cursor.empty() && read_id(cursor) == 0) return fail(invalid("cursor", "is not the `next` of a page"));
  return read_id(cursor);
}

}  // namespace bluelight::api
