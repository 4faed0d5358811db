#include "peers/profile.hpp"

#include <algorithm>
#include <array>
#include <chrono>

namespace bluelight::peers {
namespace {

constexpr Profile standard{.name = "standard"};

/// The SMF of Open5GS 2.8.
constexpr Profile open5gs{
    .name = "open5gs",
    .gateway = {.rules_per_connection = 3,  // A bearer for each rule; a fourth is dropped in silence.
                .changes_per_message = 8,
                .flows_per_direction = 7,
                .filter_bytes_per_rule = 255,  // It aborts on a longer template.
                .modifies_flows = false,
                .needs_rate_change = true,
                .reports_rules = false,
                .applies_gates = false,
                .applies_default_bearer = false,
                .releases_connections = false,
                .closes_before_reattach = false,
                // It answers before the bearer is up or gone, so these stand for the radio's round trip.
                .settle_time = std::chrono::milliseconds{200},
                .removal_time = std::chrono::milliseconds{200}},
    .takes_event_triggers = false,
    .takes_experimental_results = false,
};

/// The ims_qos module of Kamailio 5.6.
constexpr Profile kamailio{
    .name = "kamailio",
    .af = {.marks_emergency_calls = false, .ends_after_refused_update = false},
    .repeats_all_media = true,
    .marks_rtcp = false,
};

constexpr std::array profiles{standard, open5gs, kamailio};

}  // namespace

const Profile* find_profile(std::string_view name) {
  const auto* const found = std::ranges::find(profiles, name, &Profile::name);
  return found == profiles.end() ? nullptr : found;
}

std::vector<std::string_view> profile_names() {
  std::vector<std::string_view> all(profiles.size());
  std::ranges::transform(profiles, all.begin(), &Profile::name);
  return all;
}

}  // namespace bluelight::peers
