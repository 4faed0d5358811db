#include <algorithm>

#include <fmt/format.h>

#include "api/routes.hpp"

namespace bluelight::api {
namespace {

constexpr std::string_view pcap_type = "application/vnd.tcpdump.pcap";

Answer list_traces(const Request& request, const diameter::Traces& traces) {
  Page page(request);
  for (const diameter::TraceStatus& trace : traces.list()) {
    if (trace.name <= page.cursor() || !page.reach(trace.name)) continue;
    page.add(json::object{{"imsi", trace.name}, {"messages", trace.messages}, {"bytes", trace.bytes}});
  }
  return page.finish();
}

Answer start_trace(const Request& request, diameter::Traces& traces) {
  const auto imsi = parse_imsi(request.path("imsi"));
  if (!imsi) return imsi.error();
  return Write{.change = [&traces, imsi = *imsi](Engine& engine) -> Expected<Done, Problem> {
    const std::string name = imsi.text();
    if (const auto started = traces.start(name); !started) return fail(conflict(started.error()));
    // The edges mark new sessions; those that exist already would be missed until their next request.
    for (const ConnectionState* connection : engine.connections_of(imsi)) {
      traces.mark(name, connection->session);
      for (const CallId id : engine.report(*connection).calls) {
        if (const CallState* call = engine.find_call(id); call->origin == CallOrigin::af)
          traces.mark(name, call->session);
      }
    }
    return Done{json::object{{"imsi", name}}};
  }};
}

Answer download_trace(const Request& request, const diameter::Traces& traces) {
  const std::string imsi = request.path("imsi");
  auto pcap = traces.pcap(imsi);
  if (!pcap) return not_found("trace of", imsi);
  return http::Response{
      .content_type = std::string(pcap_type),
      .body = std::move(*pcap),
      .headers = {{"Content-Disposition", fmt::format("attachment; filename=\"{}.pcap\"", imsi)}}};
}

Answer stop_trace(const Request& request, diameter::Traces& traces) {
  return Write{
      .change = [&traces, imsi = request.path("imsi")](Engine& /*engine*/) -> Expected<Done, Problem> {
        if (!traces.stop(imsi)) return fail(not_found("trace of", imsi));
        return Done{};
      }};
}

}  // namespace

void add_trace_routes(Routes& routes, diameter::Traces& traces) {
  using namespace schema;
  routes.push_back(
      {.path = "/v1/traces",
       .summary = "List the traces that are running",
       .roles = roles::network,
       .response = page(object({{"imsi", text()}, {"messages", integer()}, {"bytes", integer()}})),
       .handler = [&traces](const Request& request) { return list_traces(request, traces); }});
  routes.push_back(
      {.method = Method::put,
       .path = "/v1/traces/{imsi}",
       .summary = "Start recording a subscriber's Diameter messages, until the daemon's next start",
       .roles = roles::network,
       .request = object({}),
       .response = written(object({{"imsi", text()}})),
       .handler = [&traces](const Request& request) { return start_trace(request, traces); }});
  routes.push_back(
      {.path = "/v1/traces/{imsi}",
       .summary = "Download a trace for Wireshark",
       .roles = roles::network,
       .produces = {std::string(pcap_type)},
       .urgency = Urgency::background,
       .handler = [&traces](const Request& request) { return download_trace(request, traces); }});
  routes.push_back({.method = Method::del,
                    .path = "/v1/traces/{imsi}",
                    .summary = "End a trace and discard it",
                    .roles = roles::network,
                    .response = written(),
                    .handler = [&traces](const Request& request) { return stop_trace(request, traces); }});
}

}  // namespace bluelight::api
