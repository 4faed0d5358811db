#include "api/routes/search.hpp"

#include <algorithm>
#include <charconv>

namespace bluelight::api {
namespace {

/// The connections that the query singles out; nothing where the whole list must be walked.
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
  return found;
}

struct Search {
  Searched kind;
  Page page;
  std::uint64_t last = 0;
  std::optional<std::vector<std::uint64_t>> candidates;  ///< Sorted.

  [[nodiscard]] std::uint64_t next(const Engine& engine) const {
    if (!candidates) return kind.after(engine, last);
    const auto found = std::ranges::upper_bound(*candidates, last);
    return found == candidates->end() ? 0 : *found;
  }
};

Answer go_on_searching(const Request& request, const std::shared_ptr<Search>& search) {
  constexpr int slice = 16;
  for (int step = 0; step < slice; ++step) {
    search->last = search->next(*request.engine);
    if (search->last == 0 || !search->page.reach(std::to_string(search->last))) return search->page.finish();
    if (auto item = search->kind.show(request, search->last)) search->page.add(std::move(*item));
  }
  return Resume{[search](const Request& same) { return go_on_searching(same, search); }};
}

}  // namespace

std::vector<Member> search_parameters() {
  using namespace schema;
  return {optional("imsi", text()),
          optional("address", text().described("The device's IPv4 or IPv6 address")),
          optional("user", text())};
}

Answer search_page(const Request& request, Searched kind) {
  const auto after = read_cursor(request);
  if (!after) return after.error();
  const auto connections = search_connections(request);
  if (!connections) return connections.error();
  Search search{.kind = kind, .page = Page(request), .last = *after};
  if (*connections) {
    auto& ids = search.candidates.emplace();
    for (const ConnectionState* connection : **connections) kind.collect(*request.engine, *connection, ids);
    std::ranges::sort(ids);
  }
  return go_on_searching(request, std::make_shared<Search>(std::move(search)));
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
  if (!cursor.empty() && read_id(cursor) == 0) return fail(bad_cursor());
  return read_id(cursor);
}

}  // namespace bluelight::api
