#pragma once

#include <vector>

#include "directory/records.hpp"

namespace bluelight::records {

/// Records of every kind, with every member set.
inline std::vector<Record> full_records() {
  using namespace std::chrono_literals;
  const Time noon = ManualClock().now() + 12h + 5ms;
  const Imsi imsi = Imsi::parse("001010000000001").value();
  const Polygon triangle{{{1.5, 2}, {3, 4}, {5, 2.25}, {1.5, 2}}};
  const Profile profile{"chief", "slow", true, false, false, true, {{"camera", true, false, true, false}}};
  const Rates rates{kbit_s(64), Bitrate{1'234'567}};
  const Flow flow{Direction::uplink,
                  17,
                  {IpPrefix::parse("10.0.0.0/8").value(), {5000, 5010}},
                  {IpPrefix::v4(9), {80, 80}}};
  const Charging charging{7, true, false};
  const Arp arp{{3}, true, false};
  const Area area = Area::parse("001-01-42").value();
  return {
      Agency{"fire",
             "Feuerwehr Köln",
             {{triangle, triangle}, {area}, {area}},
             {{"mcptt"}},
             {{Party::self}, {}, 90s},
             {{}, {Party::colleague}, 1h},
             2h,
             {{"P1", 1}},
             {{"fire", 3}},
             {"police"},
             12},
      Agency{.id = "none", .emergency_applications = std::vector<std::string>{}},
      User{"ann",
           "fire",
           UserType::secondary,
           "Ann",
           "E7",
           "crew",
           profile,
           false,
           Position{52.5, -13.25},
           Raised{noon, "cad"},
           Raised{noon, "ann", 5min, {"mcvideo"}},
           Uplift{noon, "cad", "flood"},
           {{"camera", true, Influence::low}},
           Baseline{UserType::primary, "old", profile},
           {noon, noon + 1s, noon + 2s, noon + 3s}},
      Device{imsi,
             "gold",
             "fire",
             {{"ims", Qci{5}, arp, rates, {{"cad", {{1}, arp, rates, rates}, {flow}, charging}}}},
             "+4930"},
      SignIn{"ann", imsi, {IpPrefix::parse("2001:db8::/64").value()}, {{1, 1}, {2, 9}}},
      Incident{"blaze",
               2,
               "fire",
               "Dock 4",
               "P1",
               "fire",
               {"police"},
               true,
               {triangle},
               Source::cap,
               {"a,b"},
               noon,
               noon + 1s,
               noon + 2s,
               1h,
               noon + 3s,
               noon + 4s},
      Assignment{"blaze", "ann", IncidentRole::finance, Source::eido, true, noon},
      Application{"camera",
                  "Camera",
                  "fire",
                  ApplicationType::mc_video,
                  {"cam"},
                  Qci{65},
                  Qci{2},
                  Qci{67},
                  charging,
                  {flow},
                  "internet",
                  rates,
                  rates},
      Group{
          "crew", "Crew", "fire", "mcptt", UserType::commercial, Influence::high, "sip:crew", {"ann", "bob"}},
      Template{"crew", "Crew", "fire", profile},
      RateLimit{"slow", "Slow", rates}};
}

}  // namespace bluelight::records
