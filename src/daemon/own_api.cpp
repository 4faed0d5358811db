#include "daemon/own_api.hpp"

#include <boost/json/parse.hpp>
#include <fmt/format.h>

#include "api/status_client.hpp"
#include "base/text.hpp"
#include "daemon/offline_tokens.hpp"
#include "http/client.hpp"

namespace bluelight::daemon {

Expected<boost::json::object> post_to_own_api(const Settings& settings, Upload upload) {
  std::string url = upload.url.empty() ? api::local_url(settings.api.server) : upload.url;
  if (url.ends_with('/')) url.pop_back();
  const auto issued = store::issue_token(
      {.role = store::Role::admin, .name = upload.command, .created = SteadyClock().now()});
  if (!issued) return fail(issued.error().cause);
  if (const auto added = add_token(settings.runtime.store, issued->token); !added) return fail(added.error());
  const http::Outcome response = http::fetch(
      {.url = url + upload.target,
       .headers = {{"Authorization", "Bearer " + issued->secret}, {"Content-Type", upload.content_type}},
       .body = std::move(upload.body),
       .timeout = std::chrono::hours{1},
       .ca_file = settings.api.server.certificate,
       .max_kept = std::size_t{16} << 20});
  if (const auto revoked = revoke_token(settings.runtime.store, issued->token.id); !revoked)
    return fail(revoked.error());
  if (!response) return fail(fmt::format("the daemon's API gave no answer at {}: {}", url, response.error()));

  boost::json::error_code ignored;
  const boost::json::value answer = boost::json::parse(response->body, ignored);
  const boost::json::object* report = answer.if_object();
  if (report != nullptr && report->contains(upload.report_member)) return *report;
  const boost::json::value* detail = report != nullptr ? report->if_contains("detail") : nullptr;
  return fail(fmt::format("the daemon answered {}: {}", response->status,
                          detail != nullptr ? printable(detail->as_string(), 1000)
                                            : std::string(http::status_text(response->status))));
}

}  // namespace bluelight::daemon
