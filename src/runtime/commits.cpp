#include "runtime/commits.hpp"

#include <utility>

#include <fmt/format.h>

namespace bluelight {
namespace {

using Outcome = store::Writer::Outcome;

/// The store is looked at this often in its stall time, so that a pause of the whole process is no stall.
constexpr int looks_per_stall = 6;
constexpr Duration hold_pause = std::chrono::milliseconds{5};

}  // namespace

Commits::Commits(boost::asio::io_context& io, const Clock& clock, OpenStore& store, store::Settings settings,
                 std::uint64_t highest_id, Owner owner)
    : io_(io),
      cluster_(store.cluster()),
      settings_(std::move(settings)),
      owner_(std::move(owner)),
      writer_(store.backend(), clock, settings_, highest_id, [&io, weak = std::weak_ptr(self_)] {
        run_soon(io, [weak] {
          if (const auto self = weak.lock()) (*self)->take_outcomes();
        });
      }) {}

void Commits::submit(store::ChangeSet set, Waiting waiting) {
  last_serial_ = set.serial;
  changes_in_flight_ += set.size();
  in_flight_.emplace_hint(in_flight_.end(), last_serial_, InFlight{std::move(waiting), set.size()});
  writer_.submit(std::move(set));
  if (!stall_alarm_.is_set()) stall_alarm_.set(settings_.stall / looks_per_stall);
}

void Commits::configure(const store::Settings& settings) {
  settings_ = settings;
  writer_.change_settings(settings);
}

bool Commits::finish() {
  finished_ = true;
  return writer_.finish();
}

void Commits::take_outcomes() {
  if (finished_) return;
  for (const Outcome& outcome : writer_.take_outcomes()) {
    if (outcome.kind == Outcome::Kind::failed && cluster_ != nullptr) cluster_->doubt();
    outcomes_.push_back(outcome);
  }
  if (cluster_ != nullptr && !cluster_->may_answer()) {
    if (!hold_alarm_.is_set()) hold_alarm_.set(hold_pause);
    return;
  }
  const bool was_behind = is_behind();
  for (; !outcomes_.empty(); outcomes_.pop_front()) act_on(outcomes_.front());
  if (was_behind) owner_.caught_up();
}

void Commits::act_on(const Outcome& outcome) {
  switch (outcome.kind) {
    case Outcome::Kind::stored:
      return release(outcome.serial, true);
    case Outcome::Kind::unstored:
      while (!in_flight_.empty() && in_flight_.begin()->first <= outcome.serial)
        release(in_flight_.begin()->first, false);
      return;
    case Outcome::Kind::failed:
      return owner_.emit(
          {.type = "store.failing",
           .alarm = true,
           .details = {{"cause", writer_.health().cause},
                       {"advice", std::string("calls go on from memory; mend the store, and do not restart "
                                              "until it has recovered")}}});
    case Outcome::Kind::recovered:
      return owner_.emit(
          {.type = "store.recovered",
           .details = {{"lost_entries", static_cast<std::int64_t>(writer_.health().lost_entries)}}});
  }
}

void Commits::release(std::uint64_t serial, bool stored) {
  const auto found = in_flight_.extract(serial);
  if (!found) return;
  changes_in_flight_ -= found.mapped().changes;
  owner_.release(found.mapped().waiting, stored);
}

void Commits::look_for_stall() {
  const bool moved = std::exchange(steps_seen_, writer_.steps()) != writer_.steps();
  looks_in_vain_ = moved || in_flight_.empty() || !outcomes_.empty() ? 0 : looks_in_vain_ + 1;
  if (looks_in_vain_ >= looks_per_stall) {
    looks_in_vain_ = 0;
    writer_.give_up(fmt::format("the store {} does not answer (timers.store_stall)", settings_.location));
  }
  if (!in_flight_.empty()) stall_alarm_.set(settings_.stall / looks_per_stall);
}

}  // namespace bluelight
