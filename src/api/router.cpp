#include "api/router.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "api/console.hpp"
#include "api/exchange.hpp"
#include "api/input.hpp"
#include "api/place.hpp"
#include "api/traffic.hpp"
#include "base/text.hpp"

namespace bluelight::api {
namespace {

constexpr long most_imports_at_once = 4;

bool is_placeholder(std::string_view segment) { return segment.starts_with('{'); }

bool fits_pattern(const std::vector<std::string>& pattern, const std::vector<std::string>& path) {
  return std::ranges::equal(pattern, path, [](const std::string& wanted, const std::string& given) {
    return is_placeholder(wanted) ? !given.empty() : wanted == given;
  });
}

Problem role_refusal(Role role, const Route& route) {
  std::vector<std::string_view> allowed;
  for (const std::string_view name : names_of(Role{})) {
    if (route.roles.has(*from_name<Role>(name))) allowed.push_back(name);
  }
  return forbidden(fmt::format("the role '{}' may not {} {}; that is for {}", name_of(role),
                               name_of(route.method), route.path, fmt::join(allowed, ", ")));
}

}  // namespace

Router::Router(Context& context, Traffic& traffic, Routes routes) : context_(context), traffic_(traffic) {
  for (Route& route : routes) {
    Entry entry{.query = query_parameters(route)};
    for (const auto segment : split(std::string_view(route.path).substr(1), '/'))
      entry.pattern.emplace_back(segment);
    entry.route = std::move(route);
    entries_.push_back(std::move(entry));
  }
  // A fixed segment goes before a placeholder in the same place.
  std::ranges::stable_sort(
      entries_, {}, [](const Entry& entry) { return std::ranges::count_if(entry.pattern, is_placeholder); });
}

std::variant<http::Reception, http::Response> Router::receive(const http::Request& head) {
  const Entry* entry = find(head);
  if (!entry) return answer_unrouted(head);
  const Route& route = entry->route;
  const auto settings = context_.settings();
  auto caller = authorise(head, route, *settings);
  if (!caller) return refuse(caller.error(), &route);
  if (route.import && import_pass_.use_count() > most_imports_at_once) {
    return refuse({.status = 503, .detail = "too many imports are under way"}, &route);
  }

  const std::size_t max_body = route.import ? settings->max_import : settings->max_body;
  return http::Reception{
      .max_body = route.roles.empty() ? 0 : max_body,
      .limit_name = route.import ? "api.max_import" : "api.max_body",
      .vital = route.urgency == Urgency::emergency,
      .handle = [this, entry, caller = std::move(*caller), pass = route.import ? import_pass_ : nullptr](
                    http::Request whole, std::shared_ptr<http::Responder> responder) {
        // An import keeps its pass for as long as its body lives.
        if (pass)
          whole.body.owner = std::make_shared<std::pair<http::Body, decltype(pass)>>(whole.body, pass);
        survive(
            [&] { dispatch(*entry, {.http = std::move(whole), .caller = caller}, std::move(responder)); });
      }};
}

http::Response Router::refuse(const Problem& problem, const Route* route) {
  traffic_.count(route, problem.status);
  return to_response(problem);
}

const Router::Entry* Router::find(const http::Request& head) const {
  const auto found = std::ranges::find_if(entries_, [&](const Entry& entry) {
    return entry.route.method == head.method && fits_pattern(entry.pattern, head.path);
  });
  return found == entries_.end() ? nullptr : &*found;
}

http::Response Router::answer_unrouted(const http::Request& head) {
  if (auto file = console_file(context_.console, head)) return std::move(*file);
  if (!head.path.empty() && head.path.front() == "v1") {
    if (const auto caller = identify(head); !caller) return refuse(caller.error());
  }
  std::vector<std::string_view> methods;
  for (const Entry& entry : entries_) {
    if (fits_pattern(entry.pattern, head.path)) methods.push_back(name_of(entry.route.method));
  }
  const std::string path = in_quotes(fmt::format("/{}", fmt::join(head.path, "/")));
  if (methods.empty()) {
    return refuse(
        {.status = 404, .detail = fmt::format("there is no route {}; /openapi.json lists them", path)});
  }
  const std::string allowed = fmt::format("{}", fmt::join(methods, ", "));
  http::Response response = refuse({.status = 405, .detail = fmt::format("{} takes {}", path, allowed)});
  response.headers.emplace_back("Allow", allowed);
  return response;
}

Expected<Caller, Problem> Router::identify(const http::Request& head) {
  const std::string_view secret = bearer_secret(head);
  if (secret.empty()) {
    return fail(
        Problem{.status = 401,
                .detail = "send 'Authorization: Bearer TOKEN'; `bluelight token create` makes a token"});
  }
  const auto token = context_.storage.authenticate(secret);
  if (!token) return fail(Problem{.status = 401, .detail = "the token is unknown or has been revoked"});
  return Caller{.role = token->role,
                .agency = token->agency,
                .user = token->user,
                .token = token->id,
                .name = token->name.empty() ? token->id : token->name,
                .agencies = token->agencies};
}

Expected<Caller, Problem> Router::authorise(const http::Request& head, const Route& route,
                                            const Settings& settings) {
  if (route.roles.empty()) return Caller{};
  const store::Place place = context_.storage.place();
  if (place.role == store::NodeRole::loading) return fail(Problem{503, why_not_active(place)});
  // An emergency's answer waits until the node knows where it stands.
  if (!place.sure && route.urgency != Urgency::emergency) return fail(Problem{503, why_not_active(place)});
  auto caller = identify(head);
  if (!caller) return caller;
  if (place.role == store::NodeRole::standby && !route.on_standby) return fail(sent_to_active(place));
  if (!route.roles.has(caller->role)) return fail(role_refusal(caller->role, route));
  if (route.network_wide && !caller->network_wide()) {
    return fail(forbidden("this is the whole network's, and the token is confined to an agency"));
  }
  if (route.urgency != Urgency::emergency &&
      !limiter_.admit(caller->token, context_.clock.now(), settings.rate_limit, settings.rate_burst)) {
    return fail(Problem{.status = 429,
                        .detail = fmt::format("the token is over api.rate_limit, {} requests a second",
                                              settings.rate_limit)});
  }
  return caller;
}

void Router::dispatch(const Entry& entry, Request request, std::shared_ptr<http::Responder> responder) {
  for (std::size_t index = 0; index < entry.pattern.size(); ++index) {
    const std::string& segment = entry.pattern[index];
    if (!is_placeholder(segment)) continue;
    request.parameters.emplace_back(segment.substr(1, segment.size() - 2), request.http.path[index]);
  }
  const auto settings = context_.settings();
  request.max_import_records = settings->max_import_records;
  auto problem = read_query(request, entry.query, *settings);
  if (!problem) problem = read_body(request, entry.route, *settings);
  if (problem) return responder->respond(refuse(*problem, &entry.route));
  std::make_shared<Exchange>(context_, traffic_, entry.route, std::move(request), std::move(responder))
      ->begin();
}

}  // namespace bluelight::api
