// What changes in the course of a shift: duty, location, uplift, and the applications in use.

#include <algorithm>

#include "api/directory/common.hpp"
#include "api/directory/shapes.hpp"
#include "base/text.hpp"

namespace bluelight::api::directory_routes {
namespace {

constexpr Duration longest_uplift = std::chrono::days{31};

Answer get_duty(const Request& request) { return json::object{{"on_duty", own_user(request).on_duty}}; }

Answer put_duty(const Request& request) {
  User user = own_user(request);
  const bool in_order = is_in_order(request, user.as_of.duty);
  user.on_duty = request.body().at("on_duty").as_bool();
  return write_user(std::move(user), !in_order);
}

Answer get_location(const Request& request) {
  const User& user = own_user(request);
  if (!user.position) return not_found("location of user", user.id);
  return json::object{{"lat", user.position->lat}, {"lon", user.position->lon}};
}

Answer change_location(const Request& request) {
  User user = own_user(request);
  const bool in_order = is_in_order(request, user.as_of.position);
  user.position.reset();
  if (request.http.method == Method::put)
    user.position = read_or_refuse(request.document, records::read_position);
  return write_user(std::move(user), !in_order);
}

Answer put_uplift(const Request& request) {
  User user = own_user(request);
  if (user.type == UserType::primary) return conflict("this user is primary already");
  user.uplift = read_or_refuse(request.document, [&](const records::Field& body) {
    const records::Field until = body["until"];
    const records::Field span = body["for"];
    if (static_cast<bool>(until) == static_cast<bool>(span)) span.refuse("give either `for` or `until`");
    const Time end = until ? until.time() : request.now + span.duration();
    if (end <= request.now || end > request.now + longest_uplift) {
      (until ? until : span).refuse("an uplift ends within the next 31 days");
    }
    return Uplift{end, printable(request.caller.name), body["reason"].text_or_empty()};
  });
  return write_user(std::move(user));
}

Answer delete_uplift(const Request& request) {
  User user = own_user(request);
  user.uplift.reset();
  return write_user(std::move(user));
}

/// A DELETE has an empty body, which is the state at rest.
Answer change_use(const Request& request) {
  User user = own_user(request);
  const json::value* running = request.body().if_contains("running");
  const ApplicationUse use{request.path("application"), running != nullptr && running->as_bool(),
                           from_name<Influence>(request.text("influence")).value_or(Influence::normal)};
  if (request.http.method == Method::put)
    require_application(request, use.application, user.agency, "application");
  std::erase_if(user.uses, [&](const ApplicationUse& other) { return other.application == use.application; });
  if (use.running || use.influence != Influence::normal) {
    user.uses.insert(std::ranges::lower_bound(user.uses, use.application, {}, &ApplicationUse::application),
                     use);
  }
  return write_user(std::move(user));
}

}  // namespace

void add_live_routes(Routes& routes) {
  using namespace schema;
  const Schema duty = object({{"on_duty", boolean()}});
  const Schema position = object({{"lat", number().between(-90, 90)}, {"lon", number().between(-180, 180)}});
  const auto add_write = [&](Method method, const std::string& part, std::string summary, Roles roles,
                             Schema body, Handler handler) {
    routes.push_back({.method = method,
                      .path = "/v1/users/{id}/" + part,
                      .summary = std::move(summary),
                      .roles = roles,
                      .request = std::move(body),
                      .response = shape::updated(shape::user()),
                      .urgency = Urgency::responder,
                      .handler = std::move(handler)});
  };

  routes.push_back({.path = "/v1/users/{id}/duty",
                    .summary = "Get whether a user is on duty",
                    .roles = roles::all,
                    .response = duty,
                    .handler = get_duty});
  add_write(Method::put, "duty", "Put a user on or off duty", controllers_and_self,
            duty.with({shape::updated_at()}), put_duty);

  routes.push_back({.path = "/v1/users/{id}/location",
                    .summary = "Get where a user was last said to be",
                    .roles = roles::all,
                    .response = position,
                    .handler = get_location});
  add_write(Method::put, "location", "Say where a user is", controllers_and_self,
            position.with({shape::updated_at()}), change_location);
  add_write(Method::del, "location", "Forget where a user is", controllers_and_self, {}, change_location);

  add_write(Method::put, "uplift", "Treat a secondary user as primary for a time", roles::dispatch,
            object({optional("for", text().described("Such as `4h`")), optional("until", time()),
                    optional("reason", text())}),
            put_uplift);
  add_write(Method::del, "uplift", "End an uplift early", roles::dispatch, {}, delete_uplift);

  add_write(Method::put, "applications/{application}",
            "Start an application that has no AF, or set its influence", controllers_and_self,
            object({optional("running", boolean()), optional("influence", choice<Influence>())}), change_use);
  add_write(Method::del, "applications/{application}", "Stop an application, and end its influence",
            controllers_and_self, {}, change_use);
}

}  // namespace bluelight::api::directory_routes
