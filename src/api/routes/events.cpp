#include <algorithm>

#include <fmt/format.h>

#include "api/input.hpp"
#include "api/routes.hpp"
#include "api/routes/search.hpp"
#include "api/streams.hpp"
#include "base/text.hpp"

namespace bluelight::api {
namespace {

Answer follow_events(const Request& request, const Services& services) {
  if (const std::size_t most = services.context.settings()->max_streams; services.streams.count() >= most) {
    return Problem{503, fmt::format("all {} of api.max_streams are in use", most)};
  }
  Streams::Reader reader{.filter = {.reader = request.caller},
                         .secret = std::string(bearer_secret(request.http)),
                         .after = services.journal.latest()};
  // A client that reconnects repeats its URL, so the header goes first.
  if (const auto last = http::find_field(request.http.headers, "last-event-id"); last && !last->empty()) {
    if (*last != "0" && read_id(*last) == 0) return invalid("Last-Event-ID", "is not the id of an event");
    reader.after = std::min(reader.after, read_id(*last));
  } else if (const auto after = request.query("after")) {
    reader.after = std::min<std::uint64_t>(reader.after, parse_integer(*after).value());
  }
  for (const std::string_view type : split(request.query("type").value_or(""), ',')) {
    if (!trim(type).empty()) reader.filter.types.emplace_back(trim(type));
  }
  return Stream{[&streams = services.streams, reader](std::shared_ptr<http::Responder> responder) mutable {
    reader.responder = std::move(responder);
    streams.add(std::move(reader));
  }};
}

}  // namespace

void add_event_routes(Routes& routes, const Services& services) {
  using namespace schema;
  routes.push_back(
      {.path = "/v1/events",
       .summary = "Follow events as they happen; the `data` of each is an Event, and `Last-Event-ID` resumes",
       .roles = roles::all,
       .query = {optional("after",
                          integer().between(0, INT64_MAX).described("Start after this id; 0 is the start")),
                 optional("type", text().described("Types or their first words, between commas"))},
       .produces = {"text/event-stream"},
       .urgency = Urgency::responder,
       .handler = [services](const Request& request) { return follow_events(request, services); }});
}

}  // namespace bluelight::api
