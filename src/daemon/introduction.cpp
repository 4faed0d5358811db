#include "daemon/introduction.hpp"

#include <array>
#include <climits>

#include <fmt/format.h>
#include <unistd.h>

#include "api/place.hpp"
#include "http/client.hpp"

namespace bluelight::daemon {
namespace {

std::string host_name() {
  std::array<char, HOST_NAME_MAX + 1> name{};
  gethostname(name.data(), name.size() - 1);
  return name.data();
}

std::string advertised_url(const Settings& settings, std::uint16_t api_port) {
  if (!settings.cluster.advertise.empty()) return settings.cluster.advertise;
  const http::ServerSettings& server = settings.api.server;
  const bool is_everywhere = server.address == "0.0.0.0" || server.address == "::";
  return fmt::format(
      "{}://{}", server.key.empty() ? "http" : "https",
      diameter::Endpoint{.host = is_everywhere ? host_name() : server.address, .port = api_port}.text());
}

}  // namespace

store::Introduction introduce(const Settings& settings, std::uint16_t api_port) {
  const std::string url = advertised_url(settings, api_port);
  return {.name = fmt::format("{} on {} at {}", settings.diameter.identity, host_name(), url),
          .api = url,
          .ask = [timeout = settings.runtime.store.lease / 8,
                  ca_file = settings.cluster.ca_file](const std::string& api) -> std::optional<store::Place> {
            const http::Outcome response = http::fetch(
                {.url = api + "/healthz", .timeout = timeout, .ca_file = ca_file, .max_kept = 4096});
            return response ? api::read_place(response->body) : std::nullopt;
          }};
}

}  // namespace bluelight::daemon
