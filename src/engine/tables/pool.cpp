#include "engine/tables/pool.hpp"

#include <algorithm>

namespace bluelight::engine {
namespace {

Load capacity_of(const PoolSpec* spec) {
  Load capacity{Load::unlimited, Load::unlimited, Load::unlimited};
  if (spec == nullptr) return capacity;
  if (spec->bandwidth) capacity = load_of(*spec->bandwidth);
  capacity.calls = spec->calls.value_or(Load::unlimited);
  return capacity;
}

}  // namespace

void Pool::configure(const Plan& plan, const PoolSpec* spec) {
  plan_ = &plan;
  spec_ = spec;
  capacity_ = capacity_of(spec);

  auto former = std::exchange(accounts_, {});
  for (const Category& category : plan.categories) {
    const auto kept =
        std::ranges::find_if(former, [&](const auto& old) { return old && old->name == category.name; });
    accounts_.push_back(kept != former.end()
                            ? std::move(*kept)
                            : std::make_unique<Account>(Account{.pool = this, .name = category.name}));
    accounts_.back()->guaranteed = category.guaranteed;
  }
  for (auto& left_over : former) {
    if (!left_over || left_over->calls.empty()) continue;
    left_over->limit = {};
    left_over->guaranteed = false;
    accounts_.push_back(std::move(left_over));
  }

  emergency_limits_.clear();
  for (const Stage& stage : plan.stages) {
    emergency_limits_.push_back(capacity_.part(stage.allowances[plan.emergency].share));
  }
  agenda.below_since.resize(plan.stages.size(), Time{});
  set_stage(std::min(stage_, plan.stages.size() - 1));
}

void Pool::set_stage(StageIndex stage) {
  stage_ = stage;
  for (CategoryIndex category = 0; category < plan_->categories.size(); ++category) {
    const Allowance& allowance = plan_->allowance(stage, category);
    account(category).barred = allowance.barred;
    account(category).limit = allowance.barred ? Load{} : capacity_.part(allowance.share);
  }
}

void Pool::join(Connection& connection) {
  connection.pools.push_back({this, connections_.size()});
  connections_.push_back(&connection);
}

void Pool::leave(const Connection::Membership& membership) {
  const std::size_t position = membership.position;
  Connection* last = connections_.back();
  std::ranges::find(last->pools, this, &Connection::Membership::pool)->position = position;
  connections_[position] = last;
  connections_.pop_back();
}

Seating Pool::add(Account& account, Call& call) {
  const Booking& booking = call.booking;
  use_ += booking.cost;
  account.use += booking.cost;
  // A new call usually has the last seat.
  Seating seating{account.calls.insert(account.calls.end(), seat_of(call))};
  if (booking.tier == Seat::protected_tier) {
    account.firm += booking.cost;
  } else if (booking.video != Rates{}) {
    seating.among_videos = account.videos.insert(account.videos.end(), seat_of(call));
  }
  return seating;
}

void Pool::remove(Account& account, const Booking& booking, const Seating& seating) {
  use_ -= booking.cost;
  account.use -= booking.cost;
  if (booking.tier == Seat::protected_tier) account.firm -= booking.cost;
  account.calls.erase(seating.among_calls);
  if (seating.among_videos) account.videos.erase(*seating.among_videos);
}

StageIndex Pool::stage_for(Load load) const {
  StageIndex stage = 0;
  while (stage + 1 < emergency_limits_.size() && !load.within(emergency_limits_[stage])) ++stage;
  return stage;
}

bool Pool::is_filled_to(Share share) const { return !(use_ + Load{1, 1, 1}).within(capacity_.part(share)); }

PoolReport Pool::report(std::optional<CategoryIndex> only) const {
  PoolReport report{.name = name_,
                    .scope = spec_ != nullptr ? spec_->scope : PoolScope::cells,
                    .stage = stage_,
                    .use = use_,
                    .capacity = capacity_,
                    .connections = connections_.size()};
  for (CategoryIndex category = 0; category < plan_->categories.size(); ++category) {
    if (only && category != *only) continue;
    const Account& books = account(category);
    report.categories.push_back({.name = books.name,
                                 .use = books.use,
                                 .limit = capacity_.part(plan_->allowance(stage_, category).share),
                                 .level = &plan_->level(stage_, category),
                                 .barred = books.barred,
                                 .admitted = books.admitted,
                                 .refused = books.refused,
                                 .dropped = books.dropped,
                                 .downgraded = books.downgraded});
  }
  return report;
}

}  // namespace bluelight::engine
