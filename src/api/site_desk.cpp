#include "api/site_desk.hpp"

#include "api/values.hpp"

namespace bluelight::api {
namespace {

sites::Ports site_ports(Context& context) {
  return {.runtime = context.runtime,
          .storage = context.storage,
          .later = [&context](Duration delay, Job job) { context.scheduler.later(delay, std::move(job)); },
          .aside = [&context](Job job) { context.quick.post(std::move(job)); },
          .after_commit =
              [&context](Job job) {
                context.runtime.after_commit(
                    Urgency::ordinary,
                    context.scheduler.guard([job = std::move(job)](bool /*stored*/) { job(); }));
              }};
}

}  // namespace

SiteDesk::SiteDesk(Context& context, PolicyDesk& policy)
    : context_(context), policy_(policy), ports_(site_ports(context)) {
  context.storage.on_directory_change(context.scheduler.guard([this](const DirectoryChange& change) {
    publisher_.note(change);
    if (site_) site_->note(change);
  }));
  context.storage.on_record(context.scheduler.guard([this](const Effect& effect) {
    const auto* event = std::get_if<Event>(&effect);
    if (event != nullptr && event->type == "policy.changed") publisher_.note_policy();
  }));
}

Expected<void> SiteDesk::open() {
  if (auto restored = intake_.restore(); !restored) return restored;
  const auto settings = context_.settings();
  if (!settings->site.is_site()) return policy_.restore(nullptr);
  site_.emplace(ports_, settings->site, publisher_.id(),
                [this](std::shared_ptr<const Policy> policy) { policy_.follow(std::move(policy)); });
  return site_->restore()
      .and_then([this](std::shared_ptr<const Policy> policy) { return policy_.restore(std::move(policy)); })
      .map([this] { site_->start(); });
}

Expected<void> SiteDesk::check(const sites::Settings& settings) const {
  if (settings.is_site() == context_.settings()->site.is_site()) return {};
  return fail("site cannot be added or removed without a restart");
}

void SiteDesk::reload() {
  if (site_) site_->configure(context_.settings()->site);
}

void SiteDesk::after_news(const Job& job) {
  if (!context_.storage.await_news(context_.scheduler.guard(job))) job();
}

json::object show_site(const sites::Site& site, bool network_wide) {
  const sites::Link& link = site.link();
  const Time as_of = site.copy().as_of();
  return {{"name", site.settings().name},
          {"link", name_of(link.state())},
          {"since",
           values::text_or_null(link.state() == sites::LinkState::none ? "" : format_time(link.since()))},
          {"centre", values::text_or_null(network_wide ? link.url() : "")},
          {"cause", values::text_or_null(network_wide ? link.fault() : "")},
          {"as_of", values::text_or_null(as_of == Time{} ? "" : format_time(as_of))},
          {"unsent_changes", site.outbox().count_changes()},
          {"unsent_entries", site.outbox().count_entries()}};
}

Schema site_schema() {
  using namespace schema;
  return object({{"name", text()},
                 {"link", choice<sites::LinkState>()},
                 {"since", time().or_null()},
                 {"centre", values::nullable_text()},
                 {"cause", values::nullable_text().described("Why the link is down, or work is refused")},
                 {"as_of", time().or_null().described("When the centre made the last bundle or update")},
                 {"unsent_changes", integer().described("To the directory, not yet confirmed by the centre")},
                 {"unsent_entries", integer().described("The same for the history and usage records")}})
      .named("SiteStatus");
}

}  // namespace bluelight::api
