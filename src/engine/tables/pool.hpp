#pragma once

#include <memory>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "engine/reports.hpp"
#include "engine/tables/sessions.hpp"

namespace bluelight::engine {

/// One category in one pool.
struct Account {
  Pool* pool = nullptr;
  std::string name;
  Load use;
  Load firm;  ///< The part of `use` that cannot be pre-empted.
  Load limit;
  bool barred = false;
  bool guaranteed = false;

  std::set<Seat> calls;
  std::set<Seat> videos;   ///< Calls whose video may be shed.
  std::set<Seat> waiting;  ///< Calls that have less than they should, for lack of room here.

  std::optional<Seat> revisit_after;  ///< Set while a stage change works through `calls`.
  bool must_trim = false;             ///< What is over the limit after that is dropped.

  std::uint64_t admitted = 0;
  std::uint64_t refused = 0;
  std::uint64_t dropped = 0;
  std::uint64_t downgraded = 0;
};

/// The capacity, stage and accounts of one part of the network. It keeps the books and takes no decision.
class Pool {
 public:
  /// What the stage machine has yet to do here.
  struct Agenda {
    bool changed = false;  ///< It is on the list of pools to look at after this command.
    bool queued = false;   ///< It is in the queue of mass changes.
    Time review_at{};
    Time reviewed_at{};
    Load reviewed_use;
    Time last_shortage{};
    Time last_alarm{};
    std::size_t connections_to_review = 0;  ///< Counts down through `connections`.
    std::vector<std::optional<Time>>
        below_since;  ///< By stage: since when the load has been clear of its threshold.
  };

  Pool(std::uint64_t id, std::string name) : id_(id), name_(std::move(name)) {}

  /// Takes on a policy, keeping the accounts whose names remain. Without a spec, the pool is on its way out.
  void configure(const Plan& plan, const PoolSpec* spec);
  void set_stage(StageIndex stage);

  void join(Connection& connection);
  void leave(const Connection::Membership& membership);
  Seating add(Account& account, Call& call);
  void remove(Account& account, const Booking& booking, const Seating& seating);

  [[nodiscard]] std::uint64_t id() const { return id_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const PoolSpec* spec() const { return spec_; }
  [[nodiscard]] StageIndex stage() const { return stage_; }
  [[nodiscard]] Load use() const { return use_; }
  [[nodiscard]] Load capacity() const { return capacity_; }
  [[nodiscard]] Account& account(CategoryIndex category) const { return *accounts_[category]; }
  /// The plan's categories in order, then any that a former policy left calls in.
  [[nodiscard]] std::span<const std::unique_ptr<Account>> accounts() const { return accounts_; }
  [[nodiscard]] const std::vector<Connection*>& connections() const { return connections_; }

  [[nodiscard]] Load emergency_load() const { return account(plan_->emergency).use; }
  [[nodiscard]] Load emergency_limit(StageIndex stage) const { return emergency_limits_[stage]; }
  /// The lowest stage whose emergency limit holds `load`; the last if none does.
  [[nodiscard]] StageIndex stage_for(Load load) const;
  /// Whether use has reached `share` of the capacity in any dimension.
  [[nodiscard]] bool is_filled_to(Share share) const;
  [[nodiscard]] PoolReport report(std::optional<CategoryIndex> only = std::nullopt) const;

  Agenda agenda;

 private:
  std::uint64_t id_;
  std::string name_;
  const Plan* plan_ = nullptr;
  const PoolSpec* spec_ = nullptr;
  StageIndex stage_ = 0;
  Load capacity_;
  Load use_;
  std::vector<Load> emergency_limits_;
  std::vector<std::unique_ptr<Account>> accounts_;
  std::vector<Connection*> connections_;
};

inline Seat seat_of(Call& call) { return {call.booking.tier, call.booking.order, call.id, &call}; }

inline Load load_of(Rates rates) { return {rates.uplink.bit_s, rates.downlink.bit_s, 0}; }

}  // namespace bluelight::engine
