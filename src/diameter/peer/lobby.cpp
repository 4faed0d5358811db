#include "diameter/peer/lobby.hpp"

#include <utility>

#include <spdlog/spdlog.h>

#include "diameter/peer/capabilities.hpp"

namespace bluelight::diameter {

void Lobby::admit(std::shared_ptr<Link> link) {
  // The oldest gives way, so that idle connections cannot lock a real peer out.
  if (!strangers_.empty() && strangers_.size() >= context_.settings.limits.unidentified_links) {
    Link& oldest = *strangers_.front().link;
    oldest.abort();
    turn_away(oldest, "it is the oldest of limits.unidentified_links without a CER");
  }
  link->observe(*this);
  strangers_.push_back({std::move(link), context_.clock.now() + context_.settings.timers.capabilities});
}

void Lobby::tick() {
  while (!strangers_.empty() && strangers_.front().deadline <= context_.clock.now()) {
    turn_away(*strangers_.front().link, "no CER came within timers.capabilities");
  }
}

void Lobby::clear() {
  for (const Stranger& stranger : std::exchange(strangers_, {})) stranger.link->close();
}

void Lobby::on_frame(Link& link, const Frame& frame) {
  const Message cer(frame.bytes);
  if (!cer.is_request() || cer.command() != Command::capabilities_exchange) {
    return turn_away(link, "its first message is no CER");
  }
  forget(link);

  auto valid = frame.fault ? fail(*frame.fault)
                           : context_.dictionary->check_base_request(cer, context_.settings.limits.nesting);
  if (valid) {
    context_.note_received(link, cer);
    const std::string_view identity = *cer.find(avp::origin_host);
    if (Peer* peer = find_peer_(identity)) return peer->offer(link.shared_from_this(), cer);
    valid = fail(Error{ResultCode::unknown_peer,
                       fmt::format("{} is not listed in diameter.peers", in_quotes(identity))});
  }
  log_refusal(link, valid.error().message);
  refuse_cer(context_, link, cer, valid.error());
}

void Lobby::on_closed(Link& link, const std::string& cause) {
  // A plain connection that only comes and goes is most likely a health check.
  if (link.ends().transport == Transport::tls) return turn_away(link, cause);
  forget(link);
}

void Lobby::forget(const Link& link) {
  std::erase_if(strangers_, [&](const Stranger& stranger) { return stranger.link.get() == &link; });
}

void Lobby::turn_away(Link& link, const std::string& cause) {
  ++context_.counters.links_refused;
  log_refusal(link, cause);
  link.close();
  forget(link);
}

/// Anyone can cause these, so only one a second is a warning.
void Lobby::log_refusal(const Link& link, const std::string& cause) {
  const Time now = context_.clock.now();
  const bool warn = now >= next_warning_;
  if (warn) next_warning_ = now + std::chrono::seconds{1};
  spdlog::log(warn ? spdlog::level::warn : spdlog::level::debug, "diameter.link-refused from {}: {}",
              link.ends().remote_text(), cause);
}

}  // namespace bluelight::diameter
