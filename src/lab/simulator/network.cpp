#include "lab/simulator/network.hpp"

#include <algorithm>
#include <charconv>

#include <fmt/format.h>

#include "base/overloaded.hpp"

namespace bluelight::simulator {
namespace {

constexpr std::string_view responders_agency = "responders";
constexpr std::uint32_t video_medium = 2;

EngineOptions simulation_options() {
  constexpr Duration never = Duration::max();
  return {
      .audit_after = never, .connection_expiry = never, .call_expiry = never, .records = RecordScope::none};
}

/// In the test network 001-01.
Imsi imsi_of(std::uint32_t device) { return Imsi::from_packed(1'001'010'000'000'000 + device); }

IpPrefix address_of(std::uint32_t device) { return IpPrefix::v4((10U << 24) + device); }

std::string user_id(const Team& team, std::size_t member) {
  return fmt::format("{}-{}", team.name, member + 1);
}

Line line_of(std::string_view session) {
  Line line = 0;
  std::from_chars(session.begin(), session.end(), line);
  return line;
}

Service service_for(const Traffic& traffic) {
  constexpr std::uint8_t udp = 17;
  Service service{.application = traffic.application,
                  .urn = traffic.emergency_service,
                  .trusted = traffic.team.has_value()};
  const auto add = [&](std::uint32_t number, MediaType type, Bitrate rate) {
    const auto bit_s = static_cast<std::uint32_t>(rate.bit_s);
    const auto port = static_cast<std::uint16_t>(50000 + 2 * number);
    const Flow flow{.protocol = udp, .device = {.ports = {port, port}}};
    service.media.push_back(
        {.number = number, .type = type, .maximum = {bit_s, bit_s}, .flows = {{.flow = flow, .number = 1}}});
  };
  if (traffic.audio) add(1, MediaType::audio, *traffic.audio);
  if (traffic.video) add(video_medium, MediaType::video, *traffic.video);
  service.notices.add(Notice::released);
  service.notices.add(Notice::recovered);
  return service;
}

bool leaves_out_video(const CallAnswer& answer) {
  return std::ranges::any_of(answer.acceptable, [](const AcceptableMedium& medium) {
    return medium.number == video_medium && medium.maximum == Rates{};
  });
}

}  // namespace

Network::Network(const Scenario& scenario, std::shared_ptr<const Policy> policy, Listener& listener)
    : scenario_(scenario),
      listener_(listener),
      engine_(std::move(policy), simulation_options()),
      gateway_(engine_.meet({.host = "gateway"})),
      af_(engine_.meet({.host = "af"})) {
  engine_.restore(Agency{.id = std::string(responders_agency)});
  for (const Team& team : scenario.teams) enlist(team);
  for (const Traffic& traffic : scenario.traffic) {
    const std::int64_t rate = (traffic.audio.value_or(Bitrate{}) + traffic.video.value_or(Bitrate{})).bit_s;
    Source& source = sources_.emplace_back(Source{.service = service_for(traffic), .asks = {rate, rate, 1}});
    double weight = 0;
    for (const Traffic::Place& place : traffic.places) {
      source.weights.push_back(weight += place.weight);
      source.sites.push_back(site_at(place.location));
    }
  }
}

bool Network::advance_towards(Duration time) {
  const Time target{start + time};
  const Time due = engine_.next_deadline().value_or(Time::max());
  now_ = std::max(now_, std::min(due, target));
  if (due > target) return true;
  engine_.advance(now_);
  carry_out_effects();
  return false;
}

Network::Device Network::take_device(std::size_t traffic, double draw) {
  const Traffic& sort = scenario_.traffic[traffic];
  Source& source = sources_[traffic];
  if (sort.team) return members_[*sort.team][source.calls++ % members_[*sort.team].size()];

  const auto place = std::ranges::lower_bound(source.weights, draw * source.weights.back());
  const std::uint32_t site = source.sites[static_cast<std::size_t>(place - source.weights.begin())];
  std::vector<std::uint32_t>& idle = source.idle_devices[site];
  if (idle.empty()) return attach(sort.category, site);
  const Device device{idle.back(), site};
  idle.pop_back();
  return device;
}

void Network::give_back(std::size_t traffic, Device device) {
  if (!scenario_.traffic[traffic].team) sources_[traffic].idle_devices[device.site].push_back(device.number);
}

void Network::dial(Line line, std::size_t traffic, Device device) {
  engine_.authorise_call({.ticket = Ticket{line + 1ULL},
                          .af = af_,
                          .session = std::to_string(line),
                          .service = sources_[traffic].service,
                          .ipv4 = address_of(device.number)},
                         now_);
  carry_out_effects();
}

void Network::hang_up(Line line) {
  engine_.end_call(std::to_string(line), now_);
  carry_out_effects();
}

Expected<void> Network::dispatch(const Dispatch& event) {
  Expected<void> done;
  if (const auto* hold = std::get_if<Dispatch::Hold>(&event.action)) {
    done = engine_.hold_pool({.pool = hold->pool,
                              .stage = std::min(hold->stage, engine_.policy().plan.stages.size() - 1),
                              .until = now_ + hold->lasts},
                             now_);
  } else if (const auto changed = engine_.change_directory(changes_for(event), now_); !changed) {
    done = fail(changed.error().cause);
  }
  carry_out_effects();
  return done.map_error([&](const std::string& cause) { return event.origin + cause; });
}

bool Network::has_room(std::size_t traffic, Device device) const {
  return std::ranges::all_of(sites_[device.site].pools, [&](const std::string& name) {
    const std::optional<PoolReport> pool = engine_.pool(name);
    return (pool->use + sources_[traffic].asks).within(pool->capacity);
  });
}

std::uint32_t Network::site_at(const Location& location) {
  const auto [entry, is_new] =
      site_numbers_.try_emplace({location.tracking_area, location.cell}, sites_.size());
  if (is_new) sites_.push_back({location});
  return entry->second;
}

Network::Device Network::attach(const std::string& category, std::uint32_t site) {
  const Device device{++devices_, site};
  const std::string session = std::to_string(device.number);
  const std::vector<std::string>& apns = engine_.policy().signalling_apns;
  engine_.restore(bluelight::Device{.imsi = imsi_of(device.number), .category = category});
  const auto opened = engine_.open_connection({.gateway = gateway_,
                                               .session = session,
                                               .imsi = imsi_of(device.number),
                                               .apn = apns.empty() ? std::string_view("ims") : apns.front(),
                                               .ipv4 = address_of(device.number),
                                               .location = sites_[site].location},
                                              now_);
  if (opened && sites_[site].pools.empty()) {
    sites_[site].pools = engine_.report(*engine_.find_connection(session)).pools;
  }
  return device;
}

void Network::enlist(const Team& team) {
  std::vector<Device>& devices = members_.emplace_back();
  for (std::size_t member = 0; member < team.members; ++member) {
    const std::string user = user_id(team, member);
    engine_.restore(User{.id = user, .agency = std::string(responders_agency), .type = team.type});
    engine_.restore(SignIn{.user = user, .imsi = imsi_of(devices_ + 1)});
    devices.push_back(attach(team.category, site_at(team.locations[member % team.locations.size()])));
  }
}

Transaction Network::changes_for(const Dispatch& event) const {
  Transaction changes;
  const auto for_each = [&](const Dispatch::Members& members, const auto& record_of) {
    for (std::size_t member = members.first; member < members.first + members.count; ++member) {
      changes.push_back({record_of(user_id(scenario_.teams[members.team], member))});
    }
  };
  if (const auto* set = std::get_if<Dispatch::SetIncident>(&event.action)) {
    changes.push_back(
        {Incident{.id = set->incident, .severity = set->severity.value_or(least_severity)}, !set->severity});
  } else if (const auto* assign = std::get_if<Dispatch::Assign>(&event.action)) {
    for_each(assign->members, [&](const std::string& user) {
      return Assignment{.incident = assign->incident, .user = user, .role = assign->role};
    });
  } else if (const auto* danger = std::get_if<Dispatch::SetEmergency>(&event.action)) {
    for_each(danger->members, [&](const std::string& id) {
      User user = *engine_.directory().find_user(id);
      std::optional<Raised>& state = danger->peril ? user.immediate_peril : user.responder_emergency;
      state.reset();
      if (danger->raised) state = Raised{.at = now_, .by = id};
      if (state && danger->peril) state->applications = {"mcptt", "mcvideo", "video", "voice"};
      return user;
    });
  }
  return changes;
}

void Network::carry_out_effects() {
  for (engine_.take_effects(effects_); !effects_.empty(); engine_.take_effects(effects_)) {
    for (const Effect& effect : effects_) carry_out(effect);
    effects_.clear();
  }
  engine_.take_changes(nullptr);
}

void Network::carry_out(const Effect& effect) {
  std::visit(
      Overloaded{[&](const Provision& provision) {
                   engine_.provisioned({.session = provision.session, .serial = provision.serial}, now_);
                 },
                 [&](const CallAnswer& answer) {
                   const auto line = static_cast<Line>(static_cast<std::uint64_t>(answer.ticket) - 1);
                   if (answer.refusal) return listener_.refused(line, *answer.refusal);
                   listener_.connected(line, !leaves_out_video(answer));
                 },
                 [&](const CallAbort& abort) {
                   listener_.aborted(line_of(abort.session), abort.cause);
                   engine_.end_call(abort.session, now_);
                 },
                 [&](const CallNotice& notice) {
                   listener_.video_changed(line_of(notice.session), notice.notice == Notice::recovered);
                 },
                 [&](const Event& event) { listener_.noted(event); }, [](const auto& /*other*/) {}},
      effect);
}

}  // namespace bluelight::simulator
