#pragma once

#include <atomic>
#include <list>
#include <memory>
#include <string>

#include "api/journal.hpp"

namespace bluelight::api {

/// Server-sent events. Each reader is a place in the journal, served on the feed's thread at the reader's own
/// pace, so a slow one costs the engine nothing and misses nothing.
class Streams {
 public:
  struct Reader {
    EventFilter filter;
    std::string secret;  ///< Once its token is revoked, the stream ends.
    std::uint64_t after = 0;
    std::shared_ptr<http::Responder> responder;
    Time last_write{};
  };

  Streams(Context& context, Journal& journal);

  // For the engine's thread.
  void add(Reader reader);
  [[nodiscard]] std::size_t count() const { return count_; }

 private:
  void wake();
  void tick();
  void serve_all();
  /// False once the stream is over.
  bool serve(Reader& reader);

  Context& context_;
  Journal& journal_;
  std::atomic<std::size_t> count_ = 0;
  std::atomic<bool> awake_ = false;

  // For the feed's thread.
  std::list<Reader> readers_;
  bool ticking_ = false;
};

}  // namespace bluelight::api
