#include "api/policy_desk.hpp"
#include "api/routes.hpp"
#include "api/routes/plan_view.hpp"
#include "api/values.hpp"
#include "base/text.hpp"
#include "policy/load.hpp"

namespace bluelight::api {
namespace {

/// A policy that may come into force.
struct Candidate {
  std::shared_ptr<const Policy> policy;
  std::string text;
  bool edit = false;
};

Problem policy_problem(const PolicyError& error, std::string field) {
  const json::object place{{"file", error.file}, {"line", error.line}, {"cause", error.cause}};
  json::object extra;
  extra["errors"].emplace_array().push_back(place);
  return {400, error.text(), std::move(field), std::move(extra)};
}

/// The body is {"text": …}, or the YAML itself. It may extend only shipped policies, so it reads no file.
Expected<Candidate, Problem> read_edit(const Request& request, const PolicyDesk& desk) {
  const bool wrapped = request.body().contains("text");
  auto decoded = decode_text(wrapped ? request.text("text") : std::string(request.http.body.text));
  if (!decoded) return fail(invalid("text", decoded.error()));
  if (decoded->text.size() > desk.size_limit()) {
    return fail(
        invalid("text", "is over limits.policy_bytes, " + std::to_string(desk.size_limit()) + " bytes"));
  }
  const auto policy = policy_from_text(decoded->text, "policy", std::nullopt, desk.size_limit());
  if (!policy) return fail(policy_problem(policy.error(), "text"));
  for (const PolicyTest& test : (*policy)->tests) {
    if (test.failures.empty()) continue;
    return fail(invalid("text", "its test " + in_quotes(test.name) + " fails: " + test.failures.front()));
  }
  return Candidate{*policy, std::move(decoded->text), true};
}

Expected<Candidate, Problem> read_source(const PolicyDesk& desk) {
  const auto policy = load_policy(desk.source(), desk.size_limit());
  if (!policy) return fail(policy_problem(policy.error(), ""));
  return Candidate{*policy, policy_text(desk.source(), desk.size_limit()).value_or("")};
}

json::object show_candidate(const Policy& policy) {
  return {
      {"name", policy.name}, {"warnings", values::texts(policy.warnings)}, {"tests", policy.tests.size()}};
}

using Rehearsal = std::function<std::optional<PolicyImpact>(Time)>;

Answer go_on_rehearsing(const Request& request, const Candidate& candidate,
                        const std::shared_ptr<Rehearsal>& step) {
  const auto impact = (*step)(request.now);
  if (!impact)
    return Resume{[candidate, step](const Request& same) { return go_on_rehearsing(same, candidate, step); }};
  json::object shown = show_candidate(*candidate.policy);
  values::merge(shown, {{"stored", false}, {"calls", json::array{}}, {"calls_touched", 0}});
  shown["dry_run"] =
      json::object{{"calls", impact->calls}, {"changed", impact->changed}, {"dropped", impact->dropped}};
  return shown;
}

Answer adopt_policy(const Request& request, PolicyDesk& desk, const Candidate& candidate) {
  if (request.flag("dry_run")) {
    // The slices pass the candidate on, and need none of its text.
    return go_on_rehearsing(request, {candidate.policy},
                            std::make_shared<Rehearsal>(request.engine->rehearse(candidate.policy)));
  }
  return Write{.subject = {.details = {{"name", candidate.policy->name}, {"text", candidate.text}}},
               .change = [&desk, candidate](Engine& /*engine*/) -> Expected<Done, Problem> {
                 candidate.edit ? desk.apply_edit(candidate.policy, candidate.text)
                                : desk.apply_source(candidate.policy, candidate.text);
                 return Done{.body = show_candidate(*candidate.policy), .calls_unknown = true};
               }};
}

Handler adopting(PolicyDesk& desk, const std::function<Expected<Candidate, Problem>(const Request&)>& read) {
  return [&desk, read](const Request& /*request*/) -> Answer {
    return Offload{[&desk, read](const Request& request) -> Handler {
      auto candidate = read(request);
      if (!candidate) return answer_with(candidate.error());
      return [&desk, candidate = std::move(*candidate)](const Request& same) {
        return adopt_policy(same, desk, candidate);
      };
    }};
  };
}

Answer reload_source(const Request& request, PolicyDesk& desk) {
  if (const auto& policy = desk.followed())
    return adopt_policy(request, desk, {policy, policy->layers.front().text});
  return adopting(desk, [&desk](const Request& /*request*/) { return read_source(desk); })(request);
}

Answer check_policy(const PolicyDesk& desk) {
  return Offload{[&desk](const Request& request) {
    const auto candidate = read_edit(request, desk);
    if (!candidate) return answer_with(candidate.error());
    json::object shown = show_candidate(*candidate->policy);
    shown["plan"] = show_plan(*candidate->policy);
    return answer_with(json_response(std::move(shown)));
  }};
}

Answer get_policy(const Request& request, const PolicyDesk& desk) {
  json::object shown = show_candidate(request.engine->policy());
  values::merge(shown, {{"source", desk.followed() ? "centre" : desk.source()},
                        {"edited", desk.edited()},
                        {"text", desk.text()}});
  return shown;
}

}  // namespace

void add_policy_routes(Routes& routes, PolicyDesk& desk) {
  using namespace schema;
  const Schema summary = object({{"name", text()},
                                 {"warnings", list(text())},
                                 {"tests", integer().described("How many of its own it has")}});
  const Schema impact = object({{"calls", integer()}, {"changed", integer()}, {"dropped", integer()}});
  const Schema adopted = written(summary.with({optional("dry_run", impact)}));
  const Schema body = object({{"text", text().described("The policy in YAML")}});
  const std::vector<std::string> yaml{"application/yaml", "application/x-yaml", "text/yaml", "text/plain"};
  const Member dry_run =
      optional("dry_run", boolean().described("Only count the calls that would change or drop"));

  routes.push_back(
      {.path = "/v1/policy",
       .summary = "Read the policy in force",
       .roles = {Role::admin, Role::viewer},
       .response = summary.with({{"source", text().described("What the settings name; at a site, `centre`")},
                                 {"edited", boolean().described("It was applied through the API")},
                                 {"text", text()}}),
       .handler = [&desk](const Request& request) { return get_policy(request, desk); },
       .network_wide = true});
  routes.push_back(
      {.path = "/v1/policy/plan",
       .summary = "Read the limits by stage, the levels and the priority rules",
       .roles = roles::readers,
       .response = plan_schema(),
       .handler = [](const Request& request) -> Answer { return show_plan(request.engine->policy()); }});
  routes.push_back({.method = Method::post,
                    .path = "/v1/policy/check",
                    .summary = "Check a policy, run its tests and work out its plan",
                    .roles = roles::network,
                    .request = body,
                    .response = summary.with({{"plan", plan_schema()}}),
                    .consumes = yaml,
                    .urgency = Urgency::background,
                    .handler = [&desk](const Request& /*request*/) { return check_policy(desk); }});
  routes.push_back(
      {.method = Method::put,
       .path = "/v1/policy",
       .summary = "Apply a policy, and decide the live calls again",
       .roles = roles::network,
       .query = {dry_run},
       .request = body,
       .response = adopted,
       .consumes = yaml,
       .urgency = Urgency::background,
       .handler = adopting(desk, [&desk](const Request& request) { return read_edit(request, desk); })});
  routes.push_back({.method = Method::post,
                    .path = "/v1/policy/reload",
                    .summary = "Load the policy that the settings name again",
                    .roles = roles::network,
                    .query = {dry_run},
                    .request = object({}),
                    .response = adopted,
                    .urgency = Urgency::background,
                    .handler = [&desk](const Request& request) { return reload_source(request, desk); }});
}

}  // namespace bluelight::api
