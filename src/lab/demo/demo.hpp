#pragma once

#include <functional>
#include <string>

#include "base/expected.hpp"
#include "diameter/settings.hpp"

namespace bluelight::lab {

struct DemoOptions {
  diameter::Endpoint pcrf;
  std::string api;  ///< http://HOST:PORT
  std::string token;
  double speed = 1;
  bool stays = false;  ///< After the story, ordinary calls go on.
  std::function<bool()> interrupted;
};

/// The settings and the policy of the daemon that the demo plays against.
std::string demo_settings(std::uint16_t api_port);
std::string demo_policy(double speed);

/// Plays a gateway, callers and a CAD system against that daemon, and tells on standard output what they see.
Expected<void> play_demo(const DemoOptions& options);

}  // namespace bluelight::lab
