#include "engine/procedures/changes.hpp"

#include <algorithm>

#include "engine/procedures/connections.hpp"
#include "engine/procedures/survey.hpp"

namespace bluelight::engine {

std::vector<CallId> follow_directory(World& world, Applied applied) {
  constexpr std::size_t most_at_once = 4096;
  world.journal.changed(std::move(applied.changes));
  for (Event& event : applied.events) world.effects.emplace_back(std::move(event));

  if (world.standing_by) return {};

  std::vector<CallId> calls;
  std::vector<std::pair<CallId, ConnectionId>> touched;
  const std::size_t at_once = std::min(applied.devices.size(), most_at_once);
  world.touched = &touched;
  for (const Imsi imsi : std::span(applied.devices).first(at_once)) {
    for (Connection* connection : world.sessions.connections_of(imsi)) {
      review_connection(world, *connection);
      // Those pre-empted on the way are other people's, and not for the requester to see.
      for (const auto& [call, owner] : touched) {
        if (owner == connection->id) calls.push_back(call);
      }
      touched.clear();
    }
  }
  world.touched = nullptr;
  std::ranges::copy(std::span(applied.devices).subspan(at_once), std::back_inserter(world.backlog.devices));
  if (applied.everyone) start_survey(world);

  std::ranges::sort(calls);
  calls.erase(std::unique(calls.begin(), calls.end()), calls.end());
  return calls;
}

void continue_devices(World& world) {
  std::deque<Imsi>& devices = world.backlog.devices;
  for (std::size_t step = 0; step < world.options.slice && !devices.empty(); ++step, devices.pop_front()) {
    for (Connection* connection : world.sessions.connections_of(devices.front()))
      review_connection(world, *connection);
  }
}

void change_policy(World& world, std::shared_ptr<const Policy> policy) {
  std::vector<std::pair<Account*, Load>> former_limits;
  for (const auto& [name, pool] : world.pools.all()) {
    for (const auto& account : pool.accounts()) {
      if (!account->calls.empty())
        former_limits.emplace_back(account.get(), world.policy->borrowing ? pool.capacity() : account->limit);
    }
  }
  const std::shared_ptr<const Policy> former = std::exchange(world.policy, std::move(policy));
  world.pools.configure(*world.policy);
  // A category that a falling stage left over its limit is not trimmed by a reload that leaves that limit
  // alone.
  for (const auto& [account, limit] : former_limits) {
    account->must_trim = !world.policy->borrowing && (account->must_trim || !limit.within(account->limit));
  }
  if (!world.standing_by) start_survey(world);
}

}  // namespace bluelight::engine
