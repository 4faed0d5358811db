#include "engine/tables/pools.hpp"

#include <algorithm>

namespace bluelight::engine {
namespace {

bool covers(const PoolSpec& spec, const Location& location) {
  if (spec.scope == PoolScope::network) return true;
  if (spec.scope == PoolScope::each_cell && !location.cell.known()) return false;
  if (spec.scope == PoolScope::each_cell && spec.cells.empty() && spec.tracking_areas.empty()) return true;
  return std::ranges::binary_search(spec.cells, location.cell) ||
         std::ranges::binary_search(spec.tracking_areas, location.tracking_area);
}

}  // namespace

void Pools::configure(const Policy& policy) {
  policy_ = &policy;
  for (auto& [name, pool] : by_name_) {
    pool.configure(policy.plan, spec_named(name));
    mark_changed(pool);
  }
  named_.clear();
  for (const PoolSpec& spec : policy.pools) {
    if (spec.scope != PoolScope::each_cell) named_.push_back(&obtain(spec.name, spec));
  }
  std::ranges::stable_sort(named_, std::greater{}, [](const Pool* pool) { return pool->spec()->scope; });
}

Pools::Covering Pools::covering(const Location& location) {
  Covering pools;
  for (const PoolSpec& spec : policy_->pools) {
    if (spec.scope == PoolScope::each_cell && covers(spec, location)) {
      pools.push_back(&obtain(spec.name + ':' + location.cell.text(), spec));
    }
  }
  for (Pool* pool : named_) {
    if (covers(*pool->spec(), location)) pools.push_back(pool);
  }
  return pools;
}

void Pools::place(Connection& connection, const Covering& pools) {
  for (const Connection::Membership& membership : connection.pools) {
    membership.pool->leave(membership);
    mark_changed(*membership.pool);
  }
  connection.pools.clear();
  for (Pool* pool : pools) pool->join(connection);
}

void Pools::book(Call& call, CategoryIndex category) {
  for (const auto& [pool, position] : call.owner->pools) {
    Account& account = pool->account(category);
    call.booking.seatings.push_back(pool->add(account, call));
    call.booking.accounts.push_back(&account);
    mark_changed(*pool);
  }
}

void Pools::unbook(Call& call) {
  if (Account* account = std::exchange(call.booking.waits_in, nullptr)) account->waiting.erase(seat_of(call));
  Booking& booking = call.booking;
  for (std::size_t index = 0; index < booking.accounts.size(); ++index) {
    Account& account = *booking.accounts[index];
    account.pool->remove(account, booking, booking.seatings[index]);
    mark_changed(*account.pool);
  }
  booking.accounts.clear();
  booking.seatings.clear();
}

void Pools::wait_for_room(Call& call, Account& account) {
  call.booking.waits_in = &account;
  account.waiting.insert(seat_of(call));
}

void Pools::mark_changed(Pool& pool) {
  if (!std::exchange(pool.agenda.changed, true)) changed_.push_back(&pool);
}

Pool* Pools::take_changed() {
  if (changed_.empty()) return nullptr;
  Pool* pool = changed_.back();
  changed_.pop_back();
  pool->agenda.changed = false;
  return pool;
}

void Pools::erase_if_unused(Pool& pool) {
  const bool permanent = pool.spec() != nullptr && pool.spec()->scope != PoolScope::each_cell;
  if (permanent || !pool.connections().empty() || pool.agenda.changed) return;
  by_id_.erase(pool.id());
  by_name_.erase(by_name_.find(pool.name()));
}

Pool* Pools::find(std::string_view name) {
  const auto found = by_name_.find(name);
  return found == by_name_.end() ? nullptr : &found->second;
}

Pool* Pools::find(std::uint64_t id) const {
  const auto found = by_id_.find(id);
  return found == by_id_.end() ? nullptr : found->second;
}

Pool& Pools::obtain(const std::string& name, const PoolSpec& spec) {
  if (Pool* pool = find(name)) return *pool;
  Pool& pool = by_name_.try_emplace(name, ++made_, name).first->second;
  by_id_.emplace(pool.id(), &pool);
  pool.configure(policy_->plan, &spec);
  mark_changed(pool);
  return pool;
}

const PoolSpec* Pools::spec_named(std::string_view name) const {
  for (const PoolSpec& spec : policy_->pools) {
    if (spec.scope != PoolScope::each_cell) {
      if (name == spec.name) return &spec;
    } else if (name.starts_with(spec.name + ':') && Area::parse(name.substr(spec.name.size() + 1))) {
      return &spec;
    }
  }
  return nullptr;
}

StageIndex stage_of(const Connection& connection) {
  StageIndex stage = 0;
  for (const auto& membership : connection.pools) stage = std::max(stage, membership.pool->stage());
  return stage;
}

}  // namespace bluelight::engine
