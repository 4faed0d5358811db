#include <algorithm>
#include <map>

#include <fmt/format.h>

#include "base/text.hpp"
#include "policy/read/reading.hpp"

namespace bluelight::reading {
namespace {

constexpr std::size_t most_applications = 1'000;

/// The QCIs are those of TS 23.203 table 6.1.7.
std::vector<Application> built_in_applications() {
  using enum ApplicationType;
  return {
      {.id = "mcptt",
       .name = "Mission-critical push-to-talk",
       .type = mc_voice,
       .audio_qci = Qci{65},
       .video_qci = Qci{67},
       .data_qci = {69}},
      {.id = "mcvideo",
       .name = "Mission-critical video",
       .type = mc_video,
       .audio_qci = Qci{67},
       .video_qci = Qci{67},
       .data_qci = {69}},
      {.id = "mcdata", .name = "Mission-critical data", .type = mc_data, .data_qci = {70}},
      {.id = "voice", .name = "Voice", .type = voice, .data_qci = {8}},
      {.id = "video", .name = "Video", .type = video, .data_qci = {8}},
      {.id = "data", .name = "Data", .type = data, .data_qci = {9}},
      {.id = "signalling", .name = "IMS signalling", .type = signalling, .data_qci = {5}},
      {.id = "mc-signalling", .name = "Mission-critical signalling", .type = mc_signalling, .data_qci = {69}},
  };
}

/// What an application with no AF needs for its rule.
void read_pushed_rule(const Map& map, Application& application) {
  if (const auto flows = map.find("flows")) application.flows = read_flows(*flows);
  for (const std::string_view key : {"apn", "minimum", "maximum"}) {
    if (map.find(key) && application.flows.empty())
      map[key].fail("applies only to an application with 'flows'");
  }
  if (const auto apn = map.find("apn")) application.apn = lower_case(read_name(*apn));
  if (const auto maximum = map.find("maximum")) application.maximum = read_bearer_rates(*maximum);

  const auto minimum = find_set(map, "minimum");
  if (!minimum) {
    if (application.flows.empty() || !application.data_qci.guaranteed()) return;
    map["data_qci"].fail("a GBR QCI needs a 'minimum' bit rate to guarantee");
  }
  application.minimum = read_bearer_rates(*minimum);
  if (!application.data_qci.guaranteed()) {
    minimum->fail(fmt::format("a minimum is a guaranteed bit rate, but 'data_qci' {} is non-GBR",
                              application.data_qci.value));
  }
  if (!map.find("maximum")) application.maximum = application.minimum;
  if (application.minimum.uplink > application.maximum.uplink ||
      application.minimum.downlink > application.maximum.downlink) {
    minimum->fail("is above the maximum");
  }
}

void read_application(const Node& node, Application& application) {
  const Map map = node.map({"name", "type", "af_identifiers", "audio_qci", "video_qci", "data_qci",
                            "charging", "flows", "apn", "minimum", "maximum"});
  map.read("name", application.name);
  map.read("type", application.type);
  map.read("af_identifiers", application.af_identifiers);
  if (const auto qci = map.find("audio_qci")) application.audio_qci = read_qci(*qci);
  if (const auto qci = map.find("video_qci")) application.video_qci = read_qci(*qci);
  if (const auto qci = map.find("data_qci")) application.data_qci = read_qci(*qci);
  application.charging = read_charging(map);
  read_pushed_rule(map, application);
}

}  // namespace

void read_applications(Draft& draft) {
  std::vector<Application>& applications = draft.policy.applications;
  applications = built_in_applications();
  std::map<std::string, std::string> owners;
  for (const yaml::Entry& entry : draft.root.entries("applications")) {
    const std::string id = read_name(entry.key);
    const auto found = std::ranges::find(applications, id, &Application::id);
    if (found == applications.end() && entry.value.is("none")) continue;
    Application& application =
        found != applications.end() ? *found : applications.emplace_back(Application{.id = id, .name = id});
    read_application(entry.value, application);
    limit_count(entry.key, applications.size(), most_applications);
    for (const std::string& identifier : application.af_identifiers) {
      if (const auto [owner, added] = owners.emplace(identifier, id); !added) {
        entry.value.fail(
            fmt::format("the AF identifier {} already means {}", in_quotes(identifier), owner->second));
      }
    }
  }
}

}  // namespace bluelight::reading
