#pragma once

#include <string>

#include <boost/json/object.hpp>

#include "daemon/settings.hpp"

namespace bluelight::daemon {

/// A command's request to the daemon that has its store open.
struct Upload {
  std::string command;  ///< Its name in the history.
  std::string url;      ///< Of the API; empty for where the settings have it listen.
  std::string target;
  std::string content_type;
  std::string body;
  std::string report_member;  ///< An answer with this member is a report, whatever its status.
};

/// Whoever may write the store may make a token; this one lasts for the one request.
Expected<boost::json::object> post_to_own_api(const Settings& settings, Upload upload);

}  // namespace bluelight::daemon
