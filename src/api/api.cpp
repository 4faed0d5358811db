#include "api/api.hpp"

#include "api/policy_desk.hpp"
#include "api/router.hpp"
#include "api/routes.hpp"
#include "api/site_desk.hpp"
#include "api/streams.hpp"
#include "api/traffic.hpp"
#include "api/webhooks.hpp"
#include "base/text.hpp"
#include "http/url.hpp"

namespace bluelight::api {
namespace {

Expected<void> check_webhook_prefixes(const WebhookSettings& settings) {
  for (const std::string& prefix : settings.allow) {
    if (const auto parsed = http::Destination::parse(prefix); !parsed) {
      return fail("api.webhooks.allow: " + in_quotes(prefix) + " " + parsed.error());
    }
  }
  return {};
}

class RunningApi final : public Api {
 public:
  RunningApi(Ports ports, Settings settings) : context_(std::move(ports), std::move(settings)) {}

  // The other threads use the members, so they end first.
  ~RunningApi() override {
    server_.reset();
    for (Worker* worker : {&context_.quick, &context_.bulk, &context_.feed}) worker->stop();
  }

  Expected<void> activate() override {
    journal_.open();
    if (auto opened = sites_.open(); !opened) return opened;
    return webhooks_.restore();
  }

  Expected<void> open() {
    auto server = http::Server::start(
        context_.settings()->server,
        {.receive = [this](const http::Request& head) { return receive(head); },
         .refuse = [this](int status,
                          std::string cause) { return router_.refuse({status, std::move(cause)}); }});
    if (!server) return fail(server.error());
    server_ = std::move(*server);
    return {};
  }

  [[nodiscard]] std::uint16_t port() const override { return server_->port(); }

  Expected<void> reload(Settings settings) override {
    if (auto checked = check_webhook_prefixes(settings.webhooks); !checked) return checked;
    if (auto checked = sites_.check(settings.site); !checked) return checked;
    if (auto reloaded = server_->reload(settings.server); !reloaded) return reloaded;
    context_.configure(std::move(settings));
    return {};
  }

  void reload_policy(std::shared_ptr<const Policy> policy) override {
    policy_.reload(std::move(policy));
    sites_.reload();
  }

 private:
  std::variant<http::Reception, http::Response> receive(const http::Request& head) {
    std::variant<http::Reception, http::Response> verdict;
    if (!survive([&] { verdict = router_.receive(head); })) verdict = router_.refuse(internal_fault());
    return verdict;
  }

  Context context_;
  Traffic traffic_;
  Journal journal_{context_};
  Streams streams_{context_, journal_};
  Webhooks webhooks_{context_, journal_};
  PolicyDesk policy_{context_};
  SiteDesk sites_{context_, policy_};
  Router router_{context_, traffic_,
                 all_routes({context_, traffic_, journal_, streams_, webhooks_, policy_, sites_})};
  std::unique_ptr<http::Server> server_;
};

}  // namespace

Expected<std::unique_ptr<Api>> Api::start(Ports ports, Settings settings) {
  if (auto checked = check_webhook_prefixes(settings.webhooks); !checked) return fail(checked.error());
  auto api = std::make_unique<RunningApi>(std::move(ports), std::move(settings));
  if (auto opened = api->open(); !opened) return fail(opened.error());
  return api;
}

}  // namespace bluelight::api
