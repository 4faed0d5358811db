#include "diameter/peer/machine.hpp"

#include <algorithm>
#include <utility>

namespace bluelight::diameter {
namespace {

/// RFC 6733 §5.4.3 asks not to dial again a peer that is busy or unwilling; we do, but this much later.
constexpr int unwelcome_factor = 6;
/// A link that has been silent for this part of Tw is tested when its peer calls anew.
constexpr int doubt_divisor = 6;

}  // namespace

PeerMachine::Actions PeerMachine::on_tick(Time now) {
  if (now < deadline_) return {};
  switch (state_) {
    case State::closed:
      if (!dials_) return {};
      state_ = State::wait_conn_ack;
      deadline_ = now + timers_.capabilities;
      return {Action::dial};
    case State::wait_conn_ack:
    case State::wait_cea:
      return on_dial_failed(now);
    case State::open:
      return on_watchdog(now);
    case State::suspect:
    case State::closing:
      return on_link_ended(now);
  }
  return {};
}

PeerMachine::Actions PeerMachine::on_watchdog(Time now) {
  watchdog_ = draw_watchdog();
  deadline_ = now + watchdog_;
  if (!std::exchange(dwr_pending_, true)) return {Action::send_dwr};
  state_ = State::suspect;
  return {Action::fail_over};
}

PeerMachine::Actions PeerMachine::stop(Time now) {
  dials_ = false;
  if (state_ == State::closing) return {};
  if (is_up()) {
    state_ = State::closing;
    deadline_ = now + timers_.disconnect;
    return {Action::send_dpr};
  }
  Actions actions;
  if (state_ != State::closed) actions.push_back(Action::drop_dialled);
  if (offered_) actions.push_back(Action::refuse_offered);
  close(now);
  return actions;
}

PeerMachine::Actions PeerMachine::on_dialled() {
  state_ = State::wait_cea;
  return {Action::send_cer};
}

PeerMachine::Actions PeerMachine::on_dial_failed(Time now) {
  if (offered_) {
    open(now);
    return {Action::drop_dialled, Action::accept_offered};
  }
  close(now + timers_.reconnect);
  return {Action::drop_dialled};
}

PeerMachine::Actions PeerMachine::on_cea(Time now) {
  const bool offered = offered_;
  open(now);
  if (offered) return {Action::refuse_offered, Action::use_dialled};
  return {Action::use_dialled};
}

PeerMachine::Actions PeerMachine::on_cer(Time now, bool we_win) {
  if (state_ == State::closed) {
    open(now);
    return {Action::accept_offered};
  }
  // Until our own CER is out there is nothing to elect, and a dial that hangs must not keep the peer waiting.
  if (state_ == State::wait_conn_ack || (state_ == State::wait_cea && we_win)) {
    open(now);
    return {Action::drop_dialled, Action::accept_offered};
  }
  if (state_ == State::wait_cea && !std::exchange(offered_, true)) return {};

  // After a power cut the old link looks open. A DWR brings the reset that lets the peer's next try in.
  if (state_ == State::open && now - last_traffic_ >= timers_.watchdog / doubt_divisor &&
      !std::exchange(dwr_pending_, true)) {
    return {Action::refuse_offered, Action::send_dwr};
  }
  return {Action::refuse_offered};
}

void PeerMachine::on_traffic(Time now) {
  if (!is_up()) return;
  state_ = State::open;
  dwr_pending_ = false;
  last_traffic_ = now;
  deadline_ = now + watchdog_;
}

PeerMachine::Actions PeerMachine::on_link_ended(Time now, bool welcoming) {
  close(now + timers_.reconnect * (welcoming ? 1 : unwelcome_factor));
  return {Action::drop_link};
}

void PeerMachine::open(Time now) {
  state_ = State::open;
  offered_ = false;
  watchdog_ = draw_watchdog();
  on_traffic(now);
}

void PeerMachine::close(Time retry_at) {
  state_ = State::closed;
  offered_ = false;
  deadline_ = retry_at;
}

// RFC 3539 §3.4.1: 2 s either way on 30 s, and in proportion on a shorter Tw.
Duration PeerMachine::draw_watchdog() {
  const auto spread = std::min<Duration>(std::chrono::seconds{2}, timers_.watchdog / 15).count();
  return timers_.watchdog + Duration{std::uniform_int_distribution<Duration::rep>(-spread, spread)(jitter_)};
}

}  // namespace bluelight::diameter
