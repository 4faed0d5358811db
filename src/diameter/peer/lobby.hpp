#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <string>

#include "diameter/context.hpp"
#include "diameter/peer/peer.hpp"

namespace bluelight::diameter {

/// Holds the links that others have opened until their CER says who they are.
class Lobby final : public LinkObserver {
 public:
  /// Returns null for an identity that the settings do not allow.
  using FindPeer = std::function<Peer*(std::string_view identity)>;

  Lobby(Context& context, FindPeer find_peer) : context_(context), find_peer_(std::move(find_peer)) {}

  void admit(std::shared_ptr<Link> link);
  void tick();
  void clear();

  void on_connected(Link& /*link*/) override {}
  void on_frame(Link& link, const Frame& frame) override;
  void on_closed(Link& link, const std::string& cause) override;

 private:
  struct Stranger {
    std::shared_ptr<Link> link;
    Time deadline;
  };

  void forget(const Link& link);
  void turn_away(Link& link, const std::string& cause);
  void log_refusal(const Link& link, const std::string& cause);

  Context& context_;
  FindPeer find_peer_;
  std::deque<Stranger> strangers_;
  Time next_warning_;
};

}  // namespace bluelight::diameter
