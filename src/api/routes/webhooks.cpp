#include "api/webhooks.hpp"

#include <fmt/format.h>

#include "api/routes.hpp"
#include "api/signature.hpp"
#include "api/values.hpp"
#include "base/text.hpp"

namespace bluelight::api {
namespace {

json::object show_webhook(const Webhook& webhook) {
  return {{"id", webhook.id},
          {"url", webhook.url},
          {"agency", values::text_or_null(webhook.agency)},
          {"events", values::texts(webhook.events)}};
}

json::object show_subscription(const Webhooks::Subscription& subscription) {
  json::object shown = show_webhook(subscription.webhook);
  shown["delivered_to"] = subscription.webhook.after;
  shown["attempts"] = subscription.attempts;
  shown["last_error"] = values::text_or_null(subscription.last_error);
  return shown;
}

const Webhooks::Subscription* named_subscription(const Request& request, const Webhooks& webhooks) {
  const auto found = webhooks.all().find(request.path("id"));
  const bool visible =
      found != webhooks.all().end() && request.caller.covers_agency(found->second->webhook.agency);
  return visible ? found->second.get() : nullptr;
}

Answer list_webhooks(const Request& request, const Webhooks& webhooks) {
  Page page(request);
  for (auto at = webhooks.all().upper_bound(page.cursor());
       at != webhooks.all().end() && page.reach(at->first); ++at) {
    if (request.caller.covers_agency(at->second->webhook.agency)) page.add(show_subscription(*at->second));
  }
  return page.finish();
}

Answer get_webhook(const Request& request, const Webhooks& webhooks) {
  const auto* subscription = named_subscription(request, webhooks);
  if (!subscription) return not_found("webhook", request.path("id"));
  return show_subscription(*subscription);
}

Expected<Webhook, Problem> read_webhook(const Request& request, const Webhooks& webhooks) {
  constexpr std::size_t longest_id = 64;
  Webhook webhook{request.path("id"), request.text("url"), request.text("secret"), request.text("agency")};
  if (printable(webhook.id, longest_id) != webhook.id)
    return fail(invalid("id", "must be up to 64 printable bytes"));
  if (webhook.agency.empty()) webhook.agency = request.caller.agency;
  if (!request.caller.covers_agency(webhook.agency))
    return fail(forbidden("a webhook is for one's own agency"));
  if (!webhook.agency.empty() && !request.directory().find<Agency>(webhook.agency)) {
    return fail(invalid("agency", "is unknown"));
  }
  if (const auto allowed = webhooks.check(webhook.url); !allowed)
    return fail(invalid("url", allowed.error()));
  if (!webhook_key(webhook.secret)) return fail(invalid("secret", "what follows 'whsec_' must be base 64"));
  if (const json::value* events = request.body().if_contains("events")) {
    for (const json::value& type : events->as_array()) webhook.events.emplace_back(type.as_string());
  }
  return webhook;
}

Answer put_webhook(const Request& request, Webhooks& webhooks) {
  const auto* old = named_subscription(request, webhooks);
  if (!old && webhooks.all().contains(request.path("id"))) return forbidden("this id is another agency's");
  if (!old && webhooks.all().size() >= Webhooks::max_count) {
    return conflict(fmt::format("there are already {} webhooks, which is the most", Webhooks::max_count));
  }
  auto webhook = read_webhook(request, webhooks);
  if (!webhook) return webhook.error();
  if (webhook->secret.empty()) webhook->secret = old ? old->webhook.secret : make_webhook_secret();
  // The details stand in for the body, whose secret must stay out of the history.
  return Write{.subject = {.agency = webhook->agency, .details = show_webhook(*webhook)},
               .change = [&webhooks, webhook = *webhook](Engine& /*engine*/) -> Expected<Done, Problem> {
                 webhooks.put(webhook);
                 json::object shown = show_webhook(webhook);
                 shown["secret"] = webhook.secret;
                 return Done{std::move(shown)};
               }};
}

Answer delete_webhook(const Request& request, Webhooks& webhooks) {
  const auto* subscription = named_subscription(request, webhooks);
  if (!subscription) return not_found("webhook", request.path("id"));
  return Write{.subject = {.agency = subscription->webhook.agency},
               .change = [&webhooks, id = request.path("id")](Engine& /*engine*/) -> Expected<Done, Problem> {
                 webhooks.erase(id);
                 return Done{};
               }};
}

}  // namespace

void add_webhook_routes(Routes& routes, Webhooks& webhooks) {
  using namespace schema;
  const Schema types =
      list(text().between(1, 64)).between(0, 64).described("Types or their first words; none is all");
  const Schema webhook =
      object({{"id", text()}, {"url", text()}, {"agency", values::nullable_text()}, {"events", types}});
  const Schema state =
      webhook
          .with({{"delivered_to", integer().described("The id of the last event dealt with")},
                 {"attempts", integer().described("Those that have failed for the next event")},
                 {"last_error", values::nullable_text()}})
          .named("Webhook");
  routes.push_back(
      {.path = "/v1/webhooks",
       .summary = "List webhooks",
       .roles = roles::administrators,
       .response = page(state),
       .handler = [&webhooks](const Request& request) { return list_webhooks(request, webhooks); }});
  routes.push_back(
      {.path = "/v1/webhooks/{id}",
       .summary = "Read a webhook and how its deliveries stand",
       .roles = roles::administrators,
       .response = state,
       .handler = [&webhooks](const Request& request) { return get_webhook(request, webhooks); }});
  routes.push_back(
      {.method = Method::put,
       .path = "/v1/webhooks/{id}",
       .summary = "Have events posted to a URL",
       .roles = roles::administrators,
       .request = object({{"url", text().between(1, 2048)},
                          optional("secret", text().between(1, 256).described("Without it, one is made")),
                          optional("agency", text()),
                          optional("events", types)}),
       .response = written(webhook.with({{"secret", text()}})),
       .handler = [&webhooks](const Request& request) { return put_webhook(request, webhooks); }});
  routes.push_back(
      {.method = Method::del,
       .path = "/v1/webhooks/{id}",
       .summary = "Remove a webhook and what waits for it",
       .roles = roles::administrators,
       .response = written(),
       .handler = [&webhooks](const Request& request) { return delete_webhook(request, webhooks); }});
}

}  // namespace bluelight::api
