// What a centre serves to its sites.

#include "api/routes.hpp"
#include "api/site_desk.hpp"
#include "api/values.hpp"

namespace bluelight::api {
namespace {

using SharedPoll = std::shared_ptr<sites::Poll>;
using SharedDelivery = std::shared_ptr<sites::Delivery>;

std::string site_name(const Request& request) { return std::string(request.query("site").value_or("")); }

Answer send_update(const Request& request, SiteDesk& desk, const SharedPoll& poll) {
  sites::Update& update = poll->update;
  desk.followers().answered(site_name(request), poll->number, !update.empty());
  update.upstream = {desk.publisher().id()};
  if (const sites::Site* site = desk.site())
    std::ranges::copy(site->link().upstream(), std::back_inserter(update.upstream));
  return Offload{[poll](const Request& /*request*/) {
    const sites::Poll finished = std::move(*poll);  // So that it is freed on this thread too.
    return answer_with(json_response(sites::to_json(finished.update)));
  }};
}

Answer gather_update(const Request& request, SiteDesk& desk, const SharedPoll& poll, Time deadline) {
  const Handler again = [&desk, poll, deadline](const Request& same) {
    return gather_update(same, desk, poll, deadline);
  };
  if (!desk.publisher().gather(*poll, request.caller.token)) return Resume{again};
  if (!poll->update.empty() || request.now >= deadline) return send_update(request, desk, poll);
  return Await{[&desk, again, patience = deadline - request.now](const auto& go_on) {
    desk.publisher().await_change(patience, [go_on, again] { go_on(again); });
  }};
}

Answer get_updates(const Request& request, SiteDesk& desk) {
  if (const auto fault = records::fault_in_id(site_name(request))) return invalid("site", *fault);
  const auto poll = std::make_shared<sites::Poll>();
  poll->limit = Page(request).limit();
  poll->number = desk.followers().asked(site_name(request), request.caller.token, request.wait);
  return Offload{[&desk, poll, deadline = request.now + request.wait](const Request& asked) -> Handler {
    poll->cursor = sites::Cursor::parse(asked.query("cursor").value_or(""));
    poll->update.scope = sites::Scope(asked.caller.agencies);
    sites::Publisher::offer_tokens(*poll, desk.ports().storage.tokens());
    return [&desk, poll, deadline](const Request& same) { return gather_update(same, desk, poll, deadline); };
  }};
}

/// Locations and entries come all the time, and would drown the history.
Answer confirm_work(SiteDesk& desk, const sites::Delivery& delivery) {
  if (!delivery.stall.empty()) return Problem{503, delivery.stall};
  if (desk.ports().storage.health().failing)
    return Problem{503, "the store is failing: changes are in force, but not yet stored. Repeat the request"};
  json::object body = sites::to_json(delivery.outcome);
  if (delivery.outcome.changes == delivery.outcome.moves) {
    values::merge(body, {{"stored", true}, {"calls", json::array{}}, {"calls_touched", nullptr}});
    return body;
  }
  return Write{.subject = {.details = {{"site", delivery.work.site},
                                       {"changes", delivery.outcome.changes},
                                       {"conflicts", delivery.outcome.conflict_count}}},
               .change = [body](Engine& /*engine*/) -> Expected<Done, Problem> {
                 return Done{.body = body, .calls_unknown = true};
               }};
}

/// Each slice waits for the commit of the one before, so a long delivery builds no backlog.
Answer merge_work(SiteDesk& desk, const SharedDelivery& delivery) {
  const bool done = desk.intake().merge_slice(*delivery);
  const Handler next = [&desk, delivery, done](const Request& /*same*/) {
    return done ? confirm_work(desk, *delivery) : merge_work(desk, delivery);
  };
  return Await{
      [&desk, next](const auto& go_on) { desk.ports().after_commit([go_on, next] { go_on(next); }); }};
}

/// Conflicts are judged against all that other regions have answered.
Answer catch_up_and_merge(SiteDesk& desk, const SharedDelivery& delivery) {
  return Await{[&desk, delivery](const auto& go_on) {
    desk.after_news([&desk, delivery, go_on] {
      go_on([&desk, delivery](const Request& /*same*/) { return merge_work(desk, delivery); });
    });
  }};
}

Answer post_work(SiteDesk& desk) {
  return Offload{[&desk](const Request& upload) -> Handler {
    auto work = sites::read_work(upload.http.body.text);
    if (!work) return answer_with(invalid("", "the body " + work.error()));
    const auto delivery = std::make_shared<sites::Delivery>(sites::Delivery{std::move(*work)});
    if (upload.caller.role == Role::site) {
      delivery->scope.emplace(upload.caller.agencies);
      delivery->token = upload.caller.token;
    }
    return [&desk, delivery](const Request& /*same*/) { return catch_up_and_merge(desk, delivery); };
  }};
}

Answer list_sites(const Request& request, const sites::Followers& followers) {
  Page page(request);
  const auto& all = followers.all();
  for (auto each = all.upper_bound(page.cursor()); each != all.end() && page.reach(each->first); ++each) {
    const auto& [name, follower] = *each;
    page.add(json::object{{"name", name},
                          {"token", follower.token},
                          {"link", follower.linked ? "up" : "down"},
                          {"since", format_time(follower.since)},
                          {"heard", format_time(follower.heard)}});
  }
  return page.finish();
}

Schema update_schema() {
  using namespace schema;
  const Schema layer = object({{"file", text()}, {"text", text()}});
  const Schema record = object({{"kind", choice<RecordKind>()}, {"record", map(any())}});
  return object(
             {{"time", time()},
              {"agencies", list(text()).described("The token's; none stands for all")},
              {"afresh", boolean().described("All records follow, up to the first update without `more`")},
              {"more", boolean()},
              optional("policy", list(layer).described("If it has changed: its text, and those it extends")),
              optional("tokens",
                       list(map(text())).described("If they have changed: the agencies', as hashes")),
              {"records", list(record)},
              {"gone", list(text()).described("Such as `user/ann`")},
              {"cursor", text()},
              {"upstream", list(text()).described("The ids of this node and of those that it follows")}})
      .named("SiteUpdate");
}

Schema outcome_schema() {
  using namespace schema;
  const Schema conflict =
      object({{"record", text()},
              {"member", text().described("Empty for the whole record")},
              {"winner", choice<sites::Side>()},
              {"cause", text()},
              {"lost", text().described("The loser's value in JSON, up to 1,000 bytes")}});
  return written(
      object({{"changes", integer()},
              {"entries", integer().described("Of the history and the usage records")},
              {"repeats", integer().described("Changes and entries that were merged before")},
              {"unreadable", integer().described("Those passed over, since this release cannot read them")},
              {"time", time()},
              {"conflict_count", integer()},
              {"conflicts", list(conflict.named("SiteConflict")).described("The first 1,000")}}));
}

}  // namespace

void add_site_routes(Routes& routes, SiteDesk& desk) {
  using namespace schema;
  const Schema follower = object({{"name", text()},
                                  {"token", text().described("Its id")},
                                  {"link", choice(names("up", "down"))},
                                  {"since", time()},
                                  {"heard", time()}});
  routes.push_back(
      {.path = "/v1/sites",
       .summary = "List the sites that have followed this node since it started",
       .roles = {Role::admin, Role::viewer},
       .response = page(follower.named("Site")),
       .handler = [&desk](const Request& request) { return list_sites(request, desk.followers()); },
       .network_wide = true});
  routes.push_back(
      {.path = "/v1/sites/updates",
       .summary = "Read what has changed for a site",
       .roles = {Role::site},
       .query = {{"site", text().described("Its name")},
                 optional("cursor", text().described("That of the last update")),
                 optional("limit", integer()
                                       .between(1, Page::max_limit)
                                       .described("About how many records; 100 by default")),
                 optional("wait", text().described("How long to wait for a change, such as `5s`"))},
       .response = update_schema(),
       .handler = [&desk](const Request& request) { return get_updates(request, desk); }});
  Route work{.method = Method::post,
             .path = "/v1/sites/work",
             .summary = "Merge a site's work; what was merged before is passed over",
             .roles = {Role::admin, Role::site},
             .response = outcome_schema(),
             .consumes = {"application/x-ndjson"},
             .handler = [&desk](const Request& /*request*/) { return post_work(desk); }};
  routes.push_back(work);
  work.path = "/v1/sites/import";
  work.summary = "Merge a site's work that may be as large as an import";
  work.urgency = Urgency::background;
  work.import = true;
  routes.push_back(std::move(work));
}

}  // namespace bluelight::api
