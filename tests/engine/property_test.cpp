// Seeded, so every run tries the same sequences. RC_PARAMS="seed=7 max_success=5000" tries others.

#include <cstdlib>

#include <rapidcheck.h>

#include "engine/fixtures.hpp"
#include "engine/invariants.hpp"

namespace bluelight {
namespace {

constexpr std::array small_policies{
    "{extends: public-safety, capacity: {bandwidth: 2 Mbit/s, subscribers: 20}, pools: [{name: cell, "
    "each_cell: "
    "true, bandwidth: 1 Mbit/s, calls: 6}]}",
    "{extends: es-reference, capacity: {bandwidth: 8 Mbit/s, subscribers: 80}}",
    "{extends: es-reference, capacity: {bandwidth: 2 Mbit/s, subscribers: 20, accounting: granted, victims: "
    "largest}}",
    "{extends: public-safety, capacity: {bandwidth: 1 Mbit/s, subscribers: 10, victims: newest}}",
};

template <class Property>
void for_all(Property property) {
  setenv("RC_PARAMS", "seed=1 max_success=150 max_size=300", 0);
  EXPECT_TRUE(rc::check(property));
}

/// Turns numbers into commands, so that RapidCheck can shrink a failing sequence.
class Player {
 public:
  Player(std::size_t policy, bool frugal)
      : network(small_policies.at(policy % small_policies.size()),
                {.gateway_window = 4, .slice = 1, .records = RecordScope::all},
                frugal ? frugal_gateway : GatewayTraits{}) {
    for (std::uint32_t index = 0; index < 12; ++index) {
      const Location location = in_cell(index % 3);
      handsets_.push_back(
          index < 3 ? &network.attach_responder(location)
                    : &network.attach(std::array{"gold", "silver", "bronze"}.at(index / 3 - 1), location));
    }
  }

  /// Calls come and go, and dispatch changes priorities.
  void play_calm(std::uint32_t number) {
    dice_ = number;
    const std::uint32_t kind = roll(10);
    if (kind < 5 || calls_.empty()) {
      Handset& handset = pick(handsets_);
      calls_.push_back(&network.call(handset, some_service()));
    } else if (Dialogue& call = pick(calls_); kind < 7) {
      network.hang_up(call);
    } else if (kind == 7 && call.up()) {
      network.update(call, some_service());
    } else if (kind == 8) {
      const Handset& responder = *handsets_.at(roll(3));
      network.set_emergency(responder, roll(2) == 0);
    } else {
      network.pass(std::chrono::milliseconds{roll(2) == 0 ? 150 : 20'000});
    }
  }

  /// And besides, everything that can go wrong does.
  void play_wild(std::uint32_t number) {
    dice_ = number;
    const std::uint32_t kind = roll(24);
    Handset& handset = pick(handsets_);
    if (kind == 0) {
      network.standby ? network.take_over() : network.restart();
    } else if (kind == 1) {
      network.change_policy(small_policies.at(roll(small_policies.size())));
    } else if (kind == 2) {
      network.move(handset, in_cell(roll(3)));
    } else if (kind == 3 && !handset.rules.empty()) {
      network.report(handset, {handset.rules.begin()->first, static_cast<RuleReport::Status>(roll(3))});
    } else if (kind == 4) {
      network.holds = !network.holds;
    } else if (kind == 5 && roll(8) == 0) {
      network.detach(handset);
    } else if (kind == 6) {
      std::ignore =
          network.engine->hold_pool({"default", roll(5), network.clock.now() + 30s}, network.clock.now());
    } else if (kind < 12 && !network.unanswered.empty()) {
      constexpr std::array outcomes{ProvisionResult::Outcome::accepted, ProvisionResult::Outcome::refused,
                                    ProvisionResult::Outcome::busy, ProvisionResult::Outcome::unanswered};
      const auto outcome = outcomes.at(roll(outcomes.size()));
      network.answer(outcome, outcome == ProvisionResult::Outcome::unanswered && roll(2) == 0);
    } else {
      play_calm(dice_);
    }
    network.run();
  }

  void come_to_rest() {
    network.holds = false;
    for (int round = 0; round < 2; ++round) {
      network.engine->set_reachable(network.gateway, true, network.clock.now());
      network.run();
      network.pass(70s);
    }
  }

  Network network;

 private:
  std::uint32_t roll(std::size_t sides) {
    const auto result = static_cast<std::uint32_t>(dice_ % sides);
    dice_ /= static_cast<std::uint32_t>(sides);
    return result;
  }

  template <class Item>
  Item& pick(const std::vector<Item*>& items) {
    return *items[items.size() - 1 - roll(std::min<std::size_t>(items.size(), 16))];
  }

  Service some_service() {
    Service service = roll(3) == 0 ? voice_and_video() : voice();
    service.media[0] = audio(roll(2) == 0 ? 50'000 : 30'000, roll(2) == 0 ? 4000 : 4010);
    service.media[0].shares_priority = roll(3) == 0;
    if (roll(3) == 0) service.media[0].number = 3;
    if (const std::uint32_t kind = roll(4); kind == 0) {
      service.urn = "sos";
    } else if (kind == 1) {
      service.application = "mcptt";
    }
    return service;
  }

  std::vector<Handset*> handsets_;
  std::vector<Dialogue*> calls_;
  std::uint32_t dice_ = 0;
};

std::vector<std::uint32_t> some_numbers() {
  return *rc::gen::container<std::vector<std::uint32_t>>(
      rc::gen::resize(100, rc::gen::arbitrary<std::uint32_t>()));
}

TEST(Properties, CountsEqualARecountAndTheGatewayConverges) {
  for_all([](std::uint8_t policy, bool frugal) {
    Player player(policy, frugal);
    for (const std::uint32_t number : some_numbers()) {
      player.play_wild(number);
      RC_ASSERT(check_counts(*player.network.engine) == "");
      RC_ASSERT(check_store(player.network) == "");
    }
    player.come_to_rest();
    RC_ASSERT(check_convergence(player.network) == "");
    RC_ASSERT(!testing::Test::HasFailure());
  });
}

TEST(Properties, AStandbyHasEverySessionAndTheGatewayConvergesAfterItsTakeover) {
  for_all([](std::uint8_t policy, bool frugal) {
    Player player(policy, frugal);
    Network& network = player.network;
    for (const std::uint32_t number : some_numbers()) {
      if (!network.standby || number % 3 == 0) {
        network.follow();
        RC_ASSERT(network.standby->totals().connections == network.engine->totals().connections);
        RC_ASSERT(network.standby->totals().sessions == network.engine->totals().sessions);
        RC_ASSERT(!network.standby->next_deadline());
      }
      player.play_wild(number);
      RC_ASSERT(check_counts(*network.engine) == "");
      RC_ASSERT(check_store(network) == "");
    }
    network.take_over();
    player.come_to_rest();
    RC_ASSERT(check_convergence(network) == "");
    RC_ASSERT(!testing::Test::HasFailure());
  });
}

TEST(Properties, NoPoolGoesPastItsCapacityAndNothingProtectedIsPreempted) {
  for_all([](std::uint8_t policy) {
    Player player(policy, false);
    const Engine& engine = *player.network.engine;
    for (const std::uint32_t number : some_numbers()) {
      std::vector<CallId> protected_calls;
      for (const CallState* call : all_calls(engine)) {
        if (!engine.report(*call).priority->arp.preemptable) protected_calls.push_back(call->id);
      }
      player.play_calm(number);
      for (const PoolReport& pool : engine.pools(true)) RC_ASSERT(pool.use.within(pool.capacity));
      for (const UsageRecord& ended : std::exchange(player.network.records, {})) {
        // A call that the step itself stripped of its protection may go.
        const bool was_protected =
            std::ranges::count(protected_calls, ended.call) != 0 && !ended.qos.arp.preemptable;
        RC_ASSERT(!was_protected || !is_drop(ended.cause));
      }
    }
  });
}

TEST(Properties, WithBorrowingNoOrdinaryCallIsRefusedWhileThereIsRoom) {
  for_all([] {
    Player player(3, false);
    Handset& caller = player.network.attach();
    for (const std::uint32_t number : some_numbers()) {
      player.play_calm(number);
      const PoolReport pool = player.network.pool();
      if (!(pool.use + Load{50'000, 50'000, 1}).within(pool.capacity)) continue;
      const std::size_t calls_before = player.network.engine->totals().calls;
      Dialogue& call = player.network.call(caller);
      RC_ASSERT(call.up());
      RC_ASSERT(player.network.engine->totals().calls == calls_before + 1);
      player.network.hang_up(call);
    }
  });
}

TEST(Properties, LoadThatWaversAroundAThresholdDoesNotMakeTheStageFlap) {
  for_all([](const std::vector<std::pair<bool, std::uint16_t>>& steps) {
    Network network(public_safety_5m);
    network.fill("bronze", emergency(), 10);
    std::vector<Dialogue*> extra = network.fill("bronze", emergency(), 1);
    for (const auto& [more, pause] : steps) {
      if (more && extra.size() < 3) extra.push_back(&network.call(network.attach(), emergency()));
      if (!more && !extra.empty()) {
        network.hang_up(*extra.back());
        extra.pop_back();
      }
      network.pass(std::chrono::milliseconds{pause});
    }
    RC_ASSERT(network.count_events("stage.changed") == 1U);
  });
}

}  // namespace
}  // namespace bluelight
