// REST requests, through their schemas and handlers to the directory, the engine and the store.

#include <algorithm>

#include <boost/json/parse.hpp>

#include "api/directory/routes.hpp"
#include "api/input.hpp"
#include "api/routes.hpp"
#include "base/overloaded.hpp"
#include "base/text.hpp"
#include "fuzz/rig/core.hpp"
#include "fuzz/rig/target.hpp"
#include "http/url.hpp"
#include "records/cap.hpp"
#include "records/eido.hpp"

namespace bluelight::fuzz {
namespace {

/// Those that need nothing but the engine.
const api::Routes& engine_routes() {
  static const api::Routes routes = [] {
    api::Routes all;
    for (const auto add : {api::add_directory_routes, api::add_advice_routes, api::add_call_routes,
                           api::add_connection_routes, api::add_pool_routes}) {
      add(all);
    }
    return all;
  }();
  return routes;
}

/// Finds the route, and sets the request's parameters.
const api::Route* route_of(api::Request& request) {
  for (const api::Route& route : engine_routes()) {
    if (route.method != request.http.method) continue;
    request.parameters.clear();
    const auto fits = [&](std::string_view wanted, const std::string& given) {
      if (!wanted.starts_with('{')) return wanted == given;
      request.parameters.emplace_back(wanted.substr(1, wanted.size() - 2), given);
      return !given.empty();
    };
    if (std::ranges::equal(split(std::string_view(route.path).substr(1), '/'), request.http.path, fits))
      return &route;
  }
  return nullptr;
}

/// One request, on one thread. A handler must throw nothing, since that would be a 500, and its answer must
/// be what OpenAPI says. Each function gives whether the request succeeded.
class Errand {
 public:
  Errand(Core& core, const api::Route& route, api::Request& request)
      : core_(core), route_(route), request_(request) {}

  bool run() {
    const api::Settings settings;
    auto problem = read_query(request_, query_parameters(route_), settings);
    if (!problem) problem = read_body(request_, route_, settings);
    return problem ? refused(*problem) : carry_out(route_.handler);
  }

 private:
  bool carry_out(const api::Handler& handler) {
    api::Answer answer = handler(request_);
    return std::visit(Overloaded{[&](boost::json::object& body) { return answered(std::move(body)); },
                                 [&](api::Problem& problem) { return refused(problem); },
                                 [&](api::Write& change) { return write(change); },
                                 [&](api::Offload& offload) { return carry_out(offload.work(request_)); },
                                 [&](api::Resume& rest) { return carry_out(rest.handler); },
                                 [](auto& /*not JSON*/) { return true; }},
                      answer.kind);
  }

  Expected<api::Done, api::Problem> apply(api::Write& write) {
    if (write.change) return write.change(core_.engine());
    const auto calls = core_.engine().change_directory(std::move(write.transaction), core_.now());
    if (calls) return api::Done{write.show ? write.show(core_.view().directory()) : boost::json::object()};
    const DirectoryError& error = calls.error();
    return fail(write.explain ? write.explain(error) : api::invalid(error.field, error.cause));
  }

  bool write(api::Write& write) {
    auto done = apply(write);
    if (!done) return refused(done.error());
    core_.settle();
    if (write.then) return carry_out(write.then);
    done->body.insert({{"stored", true}, {"calls", boost::json::array()}, {"calls_touched", 0}});
    return answered(std::move(done->body));
  }

  [[nodiscard]] bool answered(boost::json::value body) const {
    body = boost::json::parse(api::json_text(body));
    const auto problem = conform(body, route_.response);
    require(!problem, "an answer fits its schema", problem ? route_.path + " " + problem->detail : "");
    return true;
  }

  static bool refused(const api::Problem& problem) {
    require(problem.status >= 400 && problem.status < 500 && !problem.detail.empty(),
            "a refusal is the client's fault, and says why", problem.detail);
    std::ignore = boost::json::parse(to_response(problem).body);
    return false;
  }

  Core& core_;
  const api::Route& route_;
  api::Request& request_;
};

bool ask(Core& core, api::Role role, http::Method method, std::string_view target, std::string_view body) {
  api::Request request{.http = {.method = method, .body = {body}},
                       .caller = {.role = role, .name = "test"},
                       .now = core.now(),
                       .engine = &core.view()};
  if (role != api::Role::admin) request.caller.agency = "fire";
  if (role == api::Role::responder) request.caller.user = "ann";
  if (!read_target(target, request.http)) return false;
  const api::Route* route = route_of(request);
  if (route == nullptr || !route->roles.has(role) || (route->network_wide && role != api::Role::admin))
    return false;
  return Errand(core, *route, request).run();
}

std::string_view take_word(std::string_view& line) {
  const std::string_view word = line.substr(0, line.find(' '));
  line.remove_prefix(std::min(word.size() + 1, line.size()));
  return word;
}

/// Each line is ROLE METHOD TARGET BODY, or "wait" and a duration.
void fuzz_api(std::string_view input) {
  constexpr std::size_t most_lines = 16;
  Core core;
  core.place_calls();
  std::vector<std::string_view> lines = split(input, '\n');
  lines.resize(std::min(lines.size(), most_lines));
  for (std::string_view line : lines) {
    const auto role = from_name<api::Role>(take_word(line));
    if (!role)
      core.pass(std::chrono::floor<std::chrono::milliseconds>(parse_duration(line).value_or(Duration{})));
    const auto method = from_name<http::Method>(take_word(line));
    const std::string_view target = take_word(line);
    if (!role || !method || !ask(core, *role, *method, target, line)) continue;
    if (role == api::Role::admin && method == http::Method::put) {
      require(ask(core, *role, *method, target, line), "a PUT is safe to repeat", target);
    }
  }
  core.require_restart();
}

/// A document that is taken once is taken again, and opens no second incident.
void post_twice(std::string_view target, std::string_view document) {
  Core core;
  const auto post = [&] { return ask(core, api::Role::dispatcher, http::Method::post, target, document); };
  const auto incidents = [&] { return core.view().directory().count(RecordKind::incident); };
  if (!post()) return;
  const std::size_t before = incidents();
  require(post() && incidents() == before, "a document is safe to repeat");
  core.pass(std::chrono::days{2});
}

void fuzz_cap(std::string_view input) {
  const auto alert = records::read_cap(input);
  if (!alert) return require_cause(alert.error().text());
  post_twice("/v1/cap", input);
}

void fuzz_eido(std::string_view input) {
  boost::json::error_code error;
  const boost::json::value document = boost::json::parse(input, error);
  if (error) return;
  const auto eido = records::read(document, records::read_eido);
  if (!eido) return require_cause(eido.error().text());
  post_twice("/v1/eido", input);
}

}  // namespace

std::vector<Target> api_targets() {
  return {{"api", fuzz_api, Form::text, 150},
          {"cap", fuzz_cap, Form::text, 500},
          {"eido", fuzz_eido, Form::text, 500}};
}

}  // namespace bluelight::fuzz
