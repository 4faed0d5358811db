#include "engine/network.hpp"

#include <algorithm>

#include <gtest/gtest.h>

#include "base/overloaded.hpp"
#include "policy/policies.hpp"

namespace bluelight {

std::vector<std::pair<int, int>> Handset::priorities() const {
  std::vector<std::pair<int, int>> pairs;
  pairs.reserve(rules.size());
  for (const auto& [name, rule] : rules) pairs.emplace_back(rule.qos.qci.value, rule.qos.arp.level.value);
  std::ranges::sort(pairs);
  return pairs;
}

Medium audio(std::uint32_t bit_s, std::uint16_t port) {
  Medium medium{.number = 1, .type = MediaType::audio, .maximum = {bit_s, bit_s}};
  for (const Direction direction : {Direction::uplink, Direction::downlink}) {
    medium.flows.push_back(
        {.flow = {.direction = direction, .protocol = 17, .device = {.ports = {port, port}}}, .number = 1});
  }
  return medium;
}

Medium video(std::uint32_t bit_s) {
  Medium medium = audio(bit_s, 4002);
  medium.number = 2;
  medium.type = MediaType::video;
  return medium;
}

Service voice() { return {.media = {audio()}}; }

Service voice_and_video() { return {.media = {audio(), video()}}; }

Service emergency(Service service) {
  service.urn = "sos";
  return service;
}

Service push_to_talk() { return {.media = {audio()}, .application = "mcptt", .trusted = true}; }

Location in_cell(std::uint32_t cell, std::uint32_t tracking_area) {
  return {{1, 1, 2, tracking_area}, {1, 1, 2, cell}};
}

namespace {

/// Property tests ask for the same few policies thousands of times.
std::shared_ptr<const Policy> cached_policy(std::string_view yaml) {
  static std::map<std::string, std::shared_ptr<const Policy>> loaded;
  auto& policy = loaded[std::string(yaml)];
  if (!policy) policy = test_policy(yaml);
  return policy;
}

}  // namespace

Network::Network(std::string_view policy, EngineOptions options, GatewayTraits traits)
    : policy_(cached_policy(policy)), options_(options), traits_(traits) {
  start(loaded_engine());
  change({{Agency{.id = "fire", .name = "Fire"}}});
}

std::unique_ptr<Engine> Network::loaded_engine() const {
  auto loaded = std::make_unique<Engine>(policy_, options_);
  store.load_into(*loaded, clock.now());
  return loaded;
}

void Network::start(std::unique_ptr<Engine> successor) {
  // What was in flight reaches the gateway, but its answers reach nobody.
  for (const Provision& provision : std::exchange(unanswered, {})) apply(provision);
  asked_.clear();
  engine = std::move(successor);
  engine->resume(store.next_id(), clock.now());
  gateway = engine->meet({.host = "gateway", .realm = "test", .gateway = traits_});
  af = engine->meet({.host = "af", .realm = "test"});
  engine->set_reachable(gateway, true, clock.now());
  run();
}

Imsi Network::next_imsi() { return Imsi::parse(std::to_string(1'010'000'000 + ++serial_)).value(); }

Handset& Network::connect(Imsi imsi, Location location, std::string_view apn) {
  const std::string session = "gx;" + std::to_string(++serial_);
  Handset& handset = handsets[session] = {session, imsi, IpPrefix::v4(0x0a000000 + serial_)};
  const auto grant =
      engine->open_connection({gateway, session, imsi, apn, handset.address, {}, location}, clock.now());
  handset.bearer = grant.value().default_bearer.value();
  for (const RuleInstall& install : grant->installs) handset.rules[install.name] = install;
  run();
  return handset;
}

Handset& Network::attach(const std::string& category, Location location, std::string_view apn) {
  const Imsi imsi = next_imsi();
  change({{Device{.imsi = imsi, .category = category}}});
  return connect(imsi, location, apn);
}

Handset& Network::attach_responder(Location location) {
  const Imsi imsi = next_imsi();
  change({{Device{.imsi = imsi}}, {User{.id = imsi.text(), .agency = "fire"}}, {SignIn{imsi.text(), imsi}}});
  return connect(imsi, location, "internet");
}

void Network::detach(Handset& handset) {
  engine->close_connection(handset.session, clock.now());
  handset.rules.clear();
  run();
}

void Network::move(Handset& handset, Location location) {
  std::ignore = engine->update_connection({.session = handset.session, .location = location}, clock.now());
  run();
}

void Network::report(Handset& handset, RuleReport report) {
  if (report.status == RuleReport::Status::inactive) handset.rules.erase(report.name);
  std::ignore =
      engine->update_connection({.session = handset.session, .reports = {std::move(report)}}, clock.now());
  run();
}

Dialogue& Network::call(Handset& handset, Service service) {
  const std::string session = "rx;" + std::to_string(++serial_);
  Dialogue& dialogue = dialogues[session] = {session, &handset};
  update(dialogue, std::move(service));
  return dialogue;
}

void Network::update(Dialogue& dialogue, Service service) {
  const Ticket ticket{++serial_};
  asked_[ticket] = &dialogue;
  dialogue.answer.reset();
  engine->authorise_call({ticket, af, dialogue.session, std::move(service), false, dialogue.handset->address},
                         clock.now());
  run();
}

void Network::hang_up(Dialogue& dialogue) {
  dialogue.hung_up = true;
  engine->end_call(dialogue.session, clock.now());
  run();
}

std::vector<Dialogue*> Network::fill(const std::string& category, const Service& service, std::size_t count,
                                     Location location) {
  std::vector<Dialogue*> calls;
  while (calls.size() < count) {
    Dialogue& dialogue = call(attach(category, location), service);
    if (!dialogue.up()) break;
    calls.push_back(&dialogue);
  }
  return calls;
}

std::vector<CallId> Network::change(Transaction transaction) {
  auto touched = engine->change_directory(std::move(transaction), clock.now());
  if (!touched) throw std::invalid_argument(touched.error().cause);
  run();
  return *touched;
}

std::vector<CallId> Network::set_emergency(const Handset& responder, bool raised) {
  User user = *engine->directory().find_user(responder.imsi.text());
  user.responder_emergency = raised ? std::optional(Raised{clock.now(), "test"}) : std::nullopt;
  return change({{user}});
}

void Network::change_policy(std::string_view policy) {
  policy_ = cached_policy(policy);
  engine->change_policy(policy_, clock.now());
  if (standby) standby->change_policy(policy_, clock.now());
  run();
}

void Network::restart() { start(loaded_engine()); }

void Network::follow() {
  if (!standby) standby = loaded_engine();
  standby->stand_by();
  store.follow_with(*standby, clock.now());
  std::vector<Effect> events;
  standby->take_effects(events);
  for (const Effect& effect : events) EXPECT_TRUE(std::holds_alternative<Event>(effect));
}

void Network::take_over() {
  follow();
  start(std::move(standby));
}

void Network::pass(Duration duration) {
  const Time end = clock.now() + duration;
  while (clock.now() < end) {
    clock.advance(std::clamp(engine->next_deadline().value_or(end), clock.now(), end) - clock.now());
    run();
  }
}

void Network::run() {
  while (true) {
    engine->take_changes(&store);
    std::vector<Effect> effects;
    engine->take_effects(effects);
    for (Effect& effect : effects) carry_out(effect);
    if (!holds && !unanswered.empty()) {
      answer();
    } else if (engine->next_deadline().value_or(Time::max()) <= clock.now()) {
      engine->advance(clock.now());
    } else if (effects.empty()) {
      return;
    }
  }
}

void Network::carry_out(Effect& effect) {
  std::visit(
      Overloaded{
          [&](Provision& provision) {
            EXPECT_EQ(std::ranges::count(unanswered, provision.session, &Provision::session), 0)
                << "two RARs in flight";
            unanswered.push_back(std::move(provision));
          },
          [&](const CallAnswer& answer) {
            asked_.at(answer.ticket)->answer = answer;
            asked_.erase(answer.ticket);
          },
          [&](const CallAbort& abort) {
            dialogues.at(abort.session).aborted = abort.cause;
            engine->end_call(abort.session, clock.now());
          },
          [&](const CallNotice& notice) { dialogues.at(notice.session).notices.push_back(notice.notice); },
          [&](Event& event) { events.push_back(std::move(event)); },
          [&](UsageRecord& record) { records.push_back(std::move(record)); }, [](const DecisionTrace&) {}},
      effect);
}

void Network::answer(ProvisionResult::Outcome outcome, bool applied) {
  const Provision provision = std::move(unanswered.front());
  unanswered.pop_front();
  if (applied || outcome == ProvisionResult::Outcome::accepted) apply(provision);
  // A gateway that refuses a message still has no rule that it was told to remove.
  if (outcome == ProvisionResult::Outcome::refused)
    apply({.session = provision.session, .removals = provision.removals});
  engine->provisioned({provision.session, provision.serial, outcome, 5012}, clock.now());
}

void Network::apply(const Provision& provision) {
  Handset& handset = handsets.at(provision.session);
  if (engine->find_connection(provision.session) == nullptr) return;
  EXPECT_LE(provision.removals.size() + provision.installs.size(), traits_.changes_per_message);
  const std::size_t places_taken = handset.rules.size();
  std::size_t added = 0;
  for (const std::string& name : provision.removals) {
    handset.rules.erase(name);
    handset.removed.insert(name);
  }
  for (const RuleInstall& install : provision.installs) {
    EXPECT_FALSE(handset.removed.contains(install.name)) << "a name is used again";
    const auto [rule, is_new] = handset.rules.try_emplace(install.name, install);
    added += is_new ? 1 : 0;
    if (is_new) continue;
    EXPECT_EQ(install.flows.empty(), !traits_.modifies_flows);
    if (traits_.needs_rate_change && install.qos.maximum == rule->second.qos.maximum &&
        install.qos.guaranteed == rule->second.qos.guaranteed) {
      continue;
    }
    const std::vector<Flow> flows = install.flows.empty() ? rule->second.flows : install.flows;
    rule->second = install;
    rule->second.flows = flows;
  }
  EXPECT_LE(places_taken + added, traits_.rules_per_connection);
  if (provision.default_bearer) handset.bearer = *provision.default_bearer;
}

CategoryReport Network::category(std::string_view name, std::string_view pool_name) const {
  return pool(pool_name).categories.at(engine->policy().plan.find_category(name).value());
}

std::size_t Network::count_events(std::string_view type) const {
  return static_cast<std::size_t>(std::ranges::count(events, type, &Event::type));
}

}  // namespace bluelight
