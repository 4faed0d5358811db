#pragma once

#include <cstdint>
#include <random>
#include <vector>

#include "base/time.hpp"
#include "diameter/settings.hpp"

namespace bluelight::diameter {

/// The peer state machine of RFC 6733 §5.6 with the watchdog of RFC 3539 §3.4. It does no I/O: each event
/// returns what to do, in order. Until one link is chosen there may be two: the one that we dialled, and the
/// one that the peer offers with its CER.
class PeerMachine {
 public:
  enum class State : std::uint8_t { closed, wait_conn_ack, wait_cea, open, suspect, closing };

  enum class Action : std::uint8_t {
    dial,
    send_cer,
    use_dialled,
    drop_dialled,
    accept_offered,  ///< Answer its CER with success, and use it.
    refuse_offered,
    send_dwr,
    send_dpr,
    fail_over,  ///< Move the requests that await an answer to another peer, where there is one.
    drop_link,
  };
  using Actions = std::vector<Action>;

  /// `timers` must outlive it. The seed spreads the watchdogs of different peers.
  PeerMachine(const Timers& timers, std::uint32_t seed) : timers_(timers), jitter_(seed) {}

  [[nodiscard]] State state() const { return state_; }
  [[nodiscard]] bool is_up() const { return state_ == State::open || state_ == State::suspect; }

  /// Whether to dial whenever there is no link.
  void set_dials(bool dials) { dials_ = dials; }
  Actions on_tick(Time now);
  Actions stop(Time now);

  Actions on_dialled();
  /// The connection failed, or its CEA was a refusal.
  Actions on_dial_failed(Time now);
  Actions on_cea(Time now);

  /// RFC 6733 §5.6.4: `we_win` where our identity sorts after the peer's.
  Actions on_cer(Time now, bool we_win);
  void on_offer_lost() { offered_ = false; }

  /// Any message on the link in use.
  void on_traffic(Time now);
  /// It broke, or a DPR or the DPA came. Unless the peer is `welcoming`, we wait longer before we dial.
  Actions on_link_ended(Time now, bool welcoming = true);

 private:
  Actions on_watchdog(Time now);
  void open(Time now);
  void close(Time retry_at);
  Duration draw_watchdog();

  const Timers& timers_;
  std::minstd_rand jitter_;
  State state_ = State::closed;
  Time deadline_;
  Time last_traffic_;
  Duration watchdog_{};
  bool dials_ = false;
  bool offered_ = false;  ///< With wait_cea, this is the RFC's Wait-Returns.
  bool dwr_pending_ = false;
};

}  // namespace bluelight::diameter
