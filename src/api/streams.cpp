#include "api/streams.hpp"

#include <fmt/format.h>

namespace bluelight::api {
namespace {

constexpr Duration stream_tick = std::chrono::milliseconds{200};
constexpr Duration stream_heartbeat = std::chrono::seconds{5};
constexpr std::size_t stream_window = std::size_t{256} << 10;

}  // namespace

Streams::Streams(Context& context, Journal& journal) : context_(context), journal_(journal) {
  journal.on_events([this] {
    if (count_ > 0) wake();
  });
}

void Streams::add(Reader reader) {
  ++count_;
  reader.last_write = context_.clock.now();
  reader.responder->begin_stream(
      {.content_type = "text/event-stream", .headers = {{"X-Accel-Buffering", "no"}}});
  reader.responder->write(": open\n\n");
  context_.feed.post([this, reader = std::move(reader)]() mutable {
    readers_.push_back(std::move(reader));
    std::exchange(ticking_, true) ? serve_all() : tick();
  });
}

void Streams::wake() {
  if (awake_.exchange(true)) return;
  context_.feed.post([this] {
    awake_ = false;
    serve_all();
  });
}

void Streams::tick() {
  serve_all();
  ticking_ = !readers_.empty();
  if (ticking_) context_.feed.post([this] { tick(); }, stream_tick);
}

void Streams::serve_all() {
  count_ -= readers_.remove_if([this](Reader& reader) { return !serve(reader); });
}

bool Streams::serve(Reader& reader) {
  const Duration silence = context_.clock.now() - reader.last_write;
  const auto settings = context_.settings();
  if (reader.responder->backlog() > std::min(stream_window, settings->server.max_stream_backlog / 2)) {
    return silence < settings->server.body_timeout;
  }

  std::string text;
  const auto events = journal_.events_after(reader.after);
  for (const store::LogEntry& event : events) {
    reader.after = event.id;
    if (!reader.filter.passes(event)) continue;
    text += fmt::format("id: {}\nevent: {}\ndata: {}\n\n", event.id, event.type, entry_text(event));
  }
  if (!events.empty() && reader.after < journal_.latest()) wake();
  if (text.empty() && silence >= stream_heartbeat) text = ": alive\n\n";
  if (!text.empty()) {
    if (!context_.storage.authenticate(reader.secret)) return false;
    reader.last_write = context_.clock.now();
  }
  return reader.responder->write(text);
}

}  // namespace bluelight::api
