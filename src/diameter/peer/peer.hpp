#pragma once

#include <memory>
#include <optional>
#include <string>

#include "diameter/context.hpp"
#include "diameter/peer/machine.hpp"

namespace bluelight::diameter {

class Peer;

/// What a peer tells the rest of the node.
class PeerEvents {
 public:
  virtual ~PeerEvents() = default;
  /// `greeting` is its CER or CEA.
  virtual void on_up(Peer& peer, const Message& greeting) = 0;
  virtual void on_suspect(Peer& peer) = 0;
  virtual void on_down(Peer& peer) = 0;
  virtual void on_watchdog(Peer& peer, const Message& dwr) = 0;
  /// Any message outside the base protocol.
  virtual void on_message(Peer& peer, const Message& message) = 0;
};

/// One neighbour from the settings: its links, and the base protocol on them.
class Peer final : public LinkObserver {
 public:
  Peer(Context& context, PeerEvents& events, PeerSettings settings);

  [[nodiscard]] const PeerSettings& settings() const { return settings_; }
  /// The identity that it gave.
  [[nodiscard]] const std::string& host() const { return host_; }
  /// The link in use, or null.
  [[nodiscard]] const std::shared_ptr<Link>& link() const { return link_; }
  [[nodiscard]] bool is_up() const { return machine_.is_up(); }
  [[nodiscard]] bool is_healthy() const { return machine_.state() == PeerMachine::State::open; }
  [[nodiscard]] bool is_closed() const { return machine_.state() == PeerMachine::State::closed; }
  [[nodiscard]] PeerStatus status() const;

  void start() { machine_.set_dials(settings_.connect.has_value()); }
  void stop(DisconnectCause cause);
  /// Takes leave of it if its link breaks the new settings.
  void reconfigure(PeerSettings settings);
  void tick();
  /// A link on which a valid CER with this peer's identity has come.
  void offer(const std::shared_ptr<Link>& link, const Message& cer);
  void count_sent() { ++status_.messages_out; }

  void on_connected(Link& link) override;
  void on_frame(Link& link, const Frame& frame) override;
  void on_closed(Link& link, const std::string& cause) override;

 private:
  struct Greeted {
    std::shared_ptr<Link> link;
    std::optional<Message> greeting;
  };

  [[nodiscard]] bool shows_restart(const Message& cer) const;
  void show_state();
  void perform(const PeerMachine::Actions& actions);
  void perform(PeerMachine::Action action);
  void use(Greeted greeted);
  void drop_link();
  void note_failure(const std::string& cause);
  void send_base_request(Link& link, Command command, const Builder& body);
  [[nodiscard]] Decoded<void> check_cea(const Link& link, const Message& cea) const;
  void on_base_message(const Message& message);

  Context& context_;
  PeerEvents& events_;
  PeerSettings settings_;
  PeerMachine machine_;
  std::string host_;
  std::shared_ptr<Link> link_;
  std::uint32_t link_state_id_ = 0;  ///< The Origin-State-Id with which `link_` was opened; 0 if none.
  Greeted dialled_;
  Greeted offered_;
  DisconnectCause leaving_because_ = DisconnectCause::rebooting;
  PeerStatus status_;
};

}  // namespace bluelight::diameter
