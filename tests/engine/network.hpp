#pragma once

#include <deque>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "engine/memory_store.hpp"

namespace bluelight {

/// A connection, as its gateway has it.
struct Handset {
  std::string session;
  Imsi imsi;
  IpPrefix address;
  DefaultBearer bearer;
  std::map<std::string, RuleInstall> rules;
  std::set<std::string> removed;

  /// QCI and ARP level of each rule, sorted.
  [[nodiscard]] std::vector<std::pair<int, int>> priorities() const;
};

/// A call, as its AF has it.
struct Dialogue {
  std::string session;
  Handset* handset = nullptr;
  std::optional<CallAnswer> answer;
  std::optional<EndCause> aborted;
  std::vector<Notice> notices;
  bool hung_up = false;

  [[nodiscard]] bool up() const { return answer && !answer->refusal && !aborted && !hung_up; }
  [[nodiscard]] std::optional<Refusal> refusal() const { return answer.value().refusal; }
};

Medium audio(std::uint32_t bit_s = 50'000, std::uint16_t port = 4000);
Medium video(std::uint32_t bit_s = 300'000);
Service voice();
Service voice_and_video();
Service emergency(Service service = voice());
Service push_to_talk();
Location in_cell(std::uint32_t cell, std::uint32_t tracking_area = 1);

/// The engine with a gateway, an AF, a store and a clock around it.
class Network {
 public:
  explicit Network(std::string_view policy, EngineOptions options = {}, GatewayTraits traits = {});

  Handset& attach(const std::string& category = "bronze", Location location = {},
                  std::string_view apn = "internet");
  /// The device of a new primary user, whose id is the IMSI.
  Handset& attach_responder(Location location = {});
  void detach(Handset& handset);
  void move(Handset& handset, Location location);
  void report(Handset& handset, RuleReport report);

  Dialogue& call(Handset& handset, Service service = voice());
  void update(Dialogue& dialogue, Service service);
  void hang_up(Dialogue& dialogue);
  /// Calls from new devices, until `count` are up or one is refused. Gives those that are up.
  std::vector<Dialogue*> fill(const std::string& category, const Service& service, std::size_t count = 10'000,
                              Location location = {});

  std::vector<CallId> change(Transaction transaction);
  std::vector<CallId> set_emergency(const Handset& responder, bool raised);
  void change_policy(std::string_view policy);
  void restart();
  /// Starts a standby, or brings it up to date with the store.
  void follow();
  /// The standby takes the engine's place.
  void take_over();
  void pass(Duration duration);

  /// Carries out effects, and unless the gateway `holds`, answers them, until nothing is left to do.
  void run();
  /// The gateway answers its oldest RAR. It applies it if the outcome is `accepted`, or if `applied`.
  void answer(ProvisionResult::Outcome outcome = ProvisionResult::Outcome::accepted, bool applied = false);

  [[nodiscard]] PoolReport pool(std::string_view name = "default") const {
    return engine->pool(name).value();
  }
  [[nodiscard]] CategoryReport category(std::string_view name, std::string_view pool_name = "default") const;
  [[nodiscard]] std::size_t stage(std::string_view name = "default") const { return pool(name).stage + 1; }
  [[nodiscard]] std::size_t count_events(std::string_view type) const;

  ManualClock clock;
  MemoryStore store;
  std::unique_ptr<Engine> engine;
  std::unique_ptr<Engine> standby;
  PeerId gateway{};
  PeerId af{};
  std::map<std::string, Handset> handsets;
  std::map<std::string, Dialogue> dialogues;
  std::vector<Event> events;
  std::vector<UsageRecord> records;
  bool holds = false;
  std::deque<Provision> unanswered;

 private:
  [[nodiscard]] std::unique_ptr<Engine> loaded_engine() const;
  void start(std::unique_ptr<Engine> successor);
  void carry_out(Effect& effect);
  void apply(const Provision& provision);
  Handset& connect(Imsi imsi, Location location, std::string_view apn);
  Imsi next_imsi();

  std::shared_ptr<const Policy> policy_;
  EngineOptions options_;
  GatewayTraits traits_;
  std::map<Ticket, Dialogue*> asked_;
  std::uint32_t serial_ = 0;
};

}  // namespace bluelight
