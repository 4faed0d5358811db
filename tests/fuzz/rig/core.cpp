#include "fuzz/rig/core.hpp"

#include <fmt/core.h>

#include "engine/invariants.hpp"
#include "fuzz/rig/target.hpp"
#include "policy/policies.hpp"
#include "records/text.hpp"
#include "store/format.hpp"

namespace bluelight::fuzz {
namespace {

std::shared_ptr<const Policy> small_policy() {
  static const auto policy = test_policy(R"(
extends: public-safety
capacity: {bandwidth: 1 Mbit/s, subscribers: 10}
pools: [{name: cell, each_cell: true, calls: 3}]
)");
  return policy;
}

/// Passes each change on through its stored form.
class Encoder final : public ChangeSink {
 public:
  explicit Encoder(ChangeSink& next) : next_(next) {}

  void put(const PeerState& peer) override { pass_on(peer); }
  void put(const ConnectionState& connection) override { pass_on(connection); }
  void put(const CallState& call) override { pass_on(call); }
  void put(const PoolHold& hold) override { pass_on(hold); }
  void put(const DirectoryChange& change) override {
    if (!change.erase) require_storable(change.record);
    next_.put(change);
  }
  void put_next_id(std::uint64_t id) override { next_.put_next_id(id); }
  void erase(ConnectionId connection) override { next_.erase(connection); }
  void erase(CallId call) override { next_.erase(call); }
  void erase_hold(const std::string& pool) override { next_.erase_hold(pool); }

 private:
  template <class State>
  void pass_on(const State& state) {
    std::string bytes;
    store::encode(state, bytes);
    next_.put(required(store::decode<State>(bytes), "what the engine stores can be read"));
  }

  ChangeSink& next_;
};

void require_counts(const Engine& engine) {
  const std::string fault = check_counts(engine);
  require(fault.empty(), "the pools' books bear a recount", fault);
}

}  // namespace

Imsi imsi_of(unsigned device) { return Imsi::parse(fmt::format("00101{:010}", device)).value(); }

void require_storable(const Record& record) {
  const std::string text = records::to_text(record);
  const auto again = records::from_text(kind_of(record), text);
  require(again == record, "a record comes back from the store as it was",
          text + " came back as " + (again ? records::to_text(*again) : again.error()));
}

Core::Core() : engine_(small_policy()) {
  const auto applied =
      engine_.change_directory({{Agency{.id = "fire", .name = "Fire"}},
                                {Agency{.id = "police", .name = "Police", .mutual_aid = {"fire"}}},
                                {User{.id = "ann", .agency = "fire", .unit = "E7"}},
                                {User{.id = "bob", .agency = "police", .type = UserType::secondary}},
                                {Device{.imsi = imsi_of(1), .agency = "fire"}},
                                {Device{.imsi = imsi_of(2), .category = "gold"}},
                                {SignIn{"ann", imsi_of(1)}},
                                {SignIn{"bob", imsi_of(2)}}},
                               now());
  require(applied.has_value(), "the directory takes the responders");
  engine_.take_changes(&store_);
}

bool Core::turn() {
  const bool due = engine_.next_deadline().value_or(Time::max()) <= now();
  if (due) engine_.advance(now());
  std::vector<Effect> effects;
  engine_.take_effects(effects);
  Encoder encoder(store_);
  engine_.take_changes(&encoder);

  const std::vector<Committed> committed = std::exchange(waiting_, {});
  for (const Committed& then : committed) then(true);
  for (const Effect& effect : effects) {
    for (const auto& listener : listeners_) listener(effect);
  }
  return due || !effects.empty() || !committed.empty();
}

void Core::settle() {
  for (int turns = 0; turn(); ++turns) require(turns < 1000, "the engine comes to rest");
  require_counts(engine_);
}

void Core::pass(Duration duration) {
  clock_.advance(duration);
  settle();
}

void Core::place_calls() {
  if (calls_placed_ == 0) {
    on_effect([this](const Effect& effect) {
      if (const auto* rar = std::get_if<Provision>(&effect))
        engine_.provisioned({rar->session, rar->serial}, now());
    });
  }
  const PeerId gateway = engine_.meet({.host = "gateway"});
  const PeerId af = engine_.meet({.host = "af"});
  const Medium audio{.number = 1, .type = MediaType::audio, .maximum = {50'000, 50'000}, .flows = {{}}};
  Medium video = audio;
  video.number = 2;
  video.type = MediaType::video;
  const std::array<Service, 3> services{{{.media = {audio}, .application = "mcptt", .trusted = true},
                                         {.media = {audio, video}},
                                         {.media = {audio}, .urn = "sos.ambulance"}}};
  for (const Service& service : services) {
    const auto device = static_cast<unsigned>(++calls_placed_);
    const IpPrefix address = IpPrefix::v4(device);
    const Location cell{{1, 1, 2, 7}, {1, 1, 2, 4097}};
    std::ignore = engine_.open_connection(
        {gateway, address.text(), imsi_of(device), "internet", address, {}, cell}, now());
    engine_.authorise_call({Ticket{device}, af, address.text(), service, false, address}, now());
  }
  settle();
}

void Core::require_restart() {
  Engine restarted({small_policy(), &engine_.policy()});
  store_.load_into(restarted, now());
  require(restarted.totals().connections == engine_.totals().connections, "a restart keeps every connection");
}

}  // namespace bluelight::fuzz
