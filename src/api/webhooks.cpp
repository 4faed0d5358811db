#include "api/webhooks.hpp"

#include <algorithm>

#include <boost/json/parse.hpp>
#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include "api/signature.hpp"
#include "api/values.hpp"
#include "base/text.hpp"
#include "http/url.hpp"

namespace bluelight::api {
namespace {

constexpr std::string_view webhook_kind = "webhook";

Webhook stored_webhook(const store::Document& document) {
  const json::object body = json::parse(document.body).as_object();
  Webhook webhook{.id = document.key,
                  .url = std::string(body.at("url").as_string()),
                  .secret = std::string(body.at("secret").as_string()),
                  .agency = std::string(body.at("agency").as_string()),
                  .after = body.at("after").to_number<std::uint64_t>()};
  for (const json::value& type : body.at("events").as_array()) webhook.events.emplace_back(type.as_string());
  return webhook;
}

}  // namespace

Webhooks::Webhooks(Context& context, Journal& journal) : context_(context), journal_(journal) {
  journal.on_events([this] {
    for (const auto& [id, subscription] : subscriptions_) advance(subscription);
  });
}

Expected<void> Webhooks::restore() {
  const auto documents = context_.storage.documents(webhook_kind);
  if (!documents) return fail(documents.error());
  for (const store::Document& document : *documents) {
    try {
      subscribe(stored_webhook(document));
    } catch (const std::exception& error) {
      return fail(fmt::format("the stored webhook {} is damaged: {}", in_quotes(document.key), error.what()));
    }
  }
  return {};
}

void Webhooks::put(Webhook webhook) {
  const auto old = subscriptions_.find(webhook.id);
  webhook.after = old == subscriptions_.end() ? journal_.latest() : old->second->webhook.after;
  save(webhook);
  subscribe(std::move(webhook));
}

void Webhooks::erase(const std::string& id) {
  subscriptions_.erase(id);
  context_.storage.erase(webhook_kind, id);
}

Expected<void> Webhooks::check(std::string_view url) const {
  const auto destination = http::Destination::parse(url);
  if (!destination) return fail(destination.error());
  const auto settings = context_.settings();
  for (const std::string& prefix : settings->webhooks.allow) {
    if (const auto allowed = http::Destination::parse(prefix); allowed && allowed->contains(*destination))
      return {};
  }
  return fail("is not among the destinations that api.webhooks.allow lists in the settings");
}

void Webhooks::subscribe(Webhook webhook) {
  const auto subscription = std::make_shared<Subscription>();
  subscription->read_to = std::min(webhook.after, journal_.latest());
  subscription->webhook = std::move(webhook);
  subscriptions_[subscription->webhook.id] = subscription;
  advance(subscription);
}

void Webhooks::advance(const Handle& subscription) {
  if (subscription->busy) return;
  if (!subscription->due.empty()) return deliver(subscription);
  if (subscription->read_to < journal_.latest()) read_more(subscription);
}

void Webhooks::read_more(const Handle& subscription) {
  subscription->busy = true;
  context_.feed.post([this, subscription, after = subscription->read_to] {
    context_.scheduler.submit(Urgency::ordinary, [this, subscription, events = journal_.events_after(after)] {
      if (current(subscription)) on_read(subscription, events);
    });
  });
}

void Webhooks::on_read(const Handle& subscription, const std::vector<store::LogEntry>& events) {
  if (events.empty()) return pause(subscription, context_.settings()->webhooks.first_retry);
  Webhook& webhook = subscription->webhook;
  const EventFilter filter{.reader = {.role = Role::viewer, .agency = webhook.agency},
                           .types = webhook.events};
  std::ranges::copy_if(events, std::back_inserter(subscription->due),
                       [&filter](const store::LogEntry& event) { return filter.passes(event); });
  subscription->read_to = events.back().id;
  if (subscription->due.empty()) webhook.after = subscription->read_to;
  subscription->busy = false;
  advance(subscription);
}

void Webhooks::deliver(const Handle& subscription) {
  subscription->busy = true;
  const auto done = [this, subscription](http::Outcome outcome) {
    context_.scheduler.submit(Urgency::ordinary, [this, subscription, outcome = std::move(outcome)] {
      if (current(subscription)) on_outcome(subscription, outcome);
    });
  };
  const Webhook& webhook = subscription->webhook;
  // The settings may have changed since the webhook was made.
  if (const auto allowed = check(webhook.url); !allowed) return done(fail("the URL " + allowed.error()));

  const store::LogEntry& event = subscription->due.front();
  const auto settings = context_.settings();
  std::string body = entry_text(event);
  // Receivers hold the timestamp to their own wall clock.
  const Time now = std::chrono::floor<Duration>(std::chrono::system_clock::now());
  const std::string id = fmt::format("evt_{}_{}", event.id, event.time.time_since_epoch().count());
  http::Fields headers = sign_webhook(webhook.secret, id, now, body);
  headers.emplace_back("Content-Type", "application/json");
  client_.send({.url = webhook.url,
                .headers = std::move(headers),
                .body = std::move(body),
                .timeout = settings->webhooks.timeout,
                .ca_file = settings->webhooks.ca_file},
               done);
}

void Webhooks::on_outcome(const Handle& subscription, const http::Outcome& outcome) {
  Webhook& webhook = subscription->webhook;
  const store::LogEntry& event = subscription->due.front();
  if (outcome && outcome->status / 100 == 2) {
    ++counts_.delivered;
    subscription->last_error.clear();
  } else {
    ++counts_.failed;
    const bool was_failing = !subscription->last_error.empty();
    subscription->last_error =
        outcome ? fmt::format("the destination answered {}", outcome->status) : outcome.error();
    if (!was_failing) {
      spdlog::warn("webhook.failing id={:?} cause={:?} advice=\"check its destination; events wait for it\"",
                   webhook.id, subscription->last_error);
    }
    const auto settings = context_.settings();
    if (context_.runtime.now() - event.time < settings->webhooks.give_up_after) {
      const unsigned doublings = std::min(subscription->attempts++, 20U);
      return pause(subscription, std::min<Duration>(settings->webhooks.first_retry * (1U << doublings),
                                                    settings->webhooks.longest_retry));
    }
    ++counts_.abandoned;
  }
  webhook.after = event.id;
  save(webhook);
  subscription->due.pop_front();
  subscription->attempts = 0;
  subscription->busy = false;
  advance(subscription);
}

void Webhooks::pause(const Handle& subscription, Duration delay) {
  context_.scheduler.later(delay, [this, paused = std::weak_ptr(subscription)] {
    const Handle resumed = paused.lock();
    if (!resumed || !current(resumed)) return;
    resumed->busy = false;
    advance(resumed);
  });
}

void Webhooks::save(const Webhook& webhook) {
  context_.storage.put({std::string(webhook_kind), webhook.id,
                        json_text(json::object{{"url", webhook.url},
                                               {"secret", webhook.secret},
                                               {"agency", webhook.agency},
                                               {"events", values::texts(webhook.events)},
                                               {"after", webhook.after}})});
}

bool Webhooks::current(const Handle& subscription) const {
  const auto found = subscriptions_.find(subscription->webhook.id);
  return found != subscriptions_.end() && found->second == subscription;
}

}  // namespace bluelight::api
