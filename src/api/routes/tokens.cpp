#include <algorithm>

#include "api/routes.hpp"
#include "api/values.hpp"

namespace bluelight::api {
namespace {

json::object show_token(const store::Token& token) {
  json::object shown{{"id", token.id},
                     {"name", token.name},
                     {"role", name_of(token.role)},
                     {"agency", values::text_or_null(token.agency)},
                     {"user", values::text_or_null(token.user)}};
  if (token.role == Role::site) shown["agencies"] = values::texts(token.agencies);
  return shown;
}

/// A responder's token is the agency's that the user now belongs to.
std::string agency_of_token(const Request& request, const store::Token& token) {
  const User* user = request.directory().find_user(token.user);
  return user ? user->agency : token.agency;
}

/// Reads the tokens off the engine's thread, and gives them to `then` by id.
Handler with_tokens(Storage& storage,
                    Answer (*then)(const Request&, Storage&, const std::vector<store::Token>&)) {
  return [&storage, then](const Request& /*request*/) -> Answer {
    return Offload{[&storage, then](const Request& /*request*/) -> Handler {
      std::vector<store::Token> tokens = storage.tokens();
      std::ranges::sort(tokens, {}, &store::Token::id);
      return [&storage, then, tokens = std::move(tokens)](const Request& request) {
        return then(request, storage, tokens);
      };
    }};
  };
}

Answer list_tokens(const Request& request, Storage& /*storage*/, const std::vector<store::Token>& tokens) {
  Page page(request);
  auto token = std::ranges::upper_bound(tokens, page.cursor(), {}, &store::Token::id);
  for (; token != tokens.end() && page.reach(token->id); ++token) {
    if (!request.caller.covers_agency(agency_of_token(request, *token))) continue;
    json::object shown = show_token(*token);
    shown["created"] = format_time(token->created);
    page.add(std::move(shown));
  }
  return page.finish();
}

Answer revoke_token(const Request& request, Storage& storage, const std::vector<store::Token>& tokens) {
  const auto token = std::ranges::find(tokens, request.path("id"), &store::Token::id);
  if (token == tokens.end() || !request.caller.covers_agency(agency_of_token(request, *token))) {
    return not_found("token", request.path("id"));
  }
  return Write{.subject = {.agency = agency_of_token(request, *token), .details = show_token(*token)},
               .change = [&storage, id = token->id](Engine& /*engine*/) -> Expected<Done, Problem> {
                 storage.erase(store::token_kind, id);
                 return Done{};
               }};
}

Answer create_token(const Request& request, Storage& storage) {
  store::Token wanted{.role = from_name<Role>(request.text("role")).value(),
                      .agency = request.text("agency"),
                      .user = request.text("user"),
                      .name = request.text("name"),
                      .created = request.now};
  if (wanted.agency.empty() && wanted.role != Role::responder) wanted.agency = request.caller.agency;
  if ((wanted.role == Role::admin || wanted.role == Role::site) && !request.caller.network_wide())
    return forbidden("only an admin may make one");
  if (const json::value* agencies = request.body().if_contains("agencies")) {
    for (const json::value& id : agencies->as_array()) {
      if (!request.directory().find<Agency>(id.as_string())) return invalid("agencies", "one is unknown");
      wanted.agencies.emplace_back(id.as_string());
    }
  }
  if (wanted.role == Role::site && !wanted.agency.empty()) {
    if (!request.directory().find<Agency>(wanted.agency)) return invalid("agency", "is unknown");
    wanted.agencies.push_back(std::exchange(wanted.agency, {}));
  }
  const auto issued = store::issue_token(wanted);
  if (!issued) return invalid(issued.error().field, issued.error().cause);

  const std::string agency = agency_of_token(request, wanted);
  if (!request.caller.covers_agency(agency))
    return forbidden("a token can be made only for one's own agency");
  if (!wanted.user.empty() && !request.directory().find_user(wanted.user))
    return invalid("user", "is unknown");
  if (!request.directory().find<Agency>(agency) && !agency.empty()) return invalid("agency", "is unknown");
  return Write{.subject = {.agency = agency, .details = show_token(issued->token)},
               .status = 201,
               .change = [&storage, issued = *issued](Engine& /*engine*/) -> Expected<Done, Problem> {
                 storage.put(store::to_document(issued.token));
                 json::object shown = show_token(issued.token);
                 shown["token"] = issued.secret;
                 return Done{std::move(shown)};
               }};
}

Answer who_am_i(const Request& request) {
  const Caller& caller = request.caller;
  return show_token({.id = caller.token,
                     .role = caller.role,
                     .agency = caller.agency,
                     .user = caller.user,
                     .name = caller.name});
}

}  // namespace

void add_token_routes(Routes& routes, Storage& storage) {
  using namespace schema;
  const Member agencies =
      optional("agencies", list(text()).described("For a site: those that it may copy; with none, all"));
  const Schema token = object({{"id", text()},
                               {"name", text()},
                               {"role", choice<Role>()},
                               {"agency", values::nullable_text()},
                               {"user", values::nullable_text()},
                               agencies});
  routes.push_back({.path = "/v1/me",
                    .summary = "Read the role and scope of the caller's own token",
                    .roles = roles::all,
                    .response = token,
                    .handler = who_am_i});
  routes.push_back({.path = "/v1/tokens",
                    .summary = "List tokens, without their secrets",
                    .roles = roles::administrators,
                    .response = page(token.with({{"created", time()}}).named("Token")),
                    .handler = with_tokens(storage, list_tokens)});
  routes.push_back(
      {.method = Method::post,
       .path = "/v1/tokens",
       .summary = "Make a token",
       .roles = roles::administrators,
       .request = object({{"role", choice<Role>()},
                          optional("agency", text()),
                          agencies,
                          optional("user", text().described("For a responder")),
                          optional("name", text().between(0, 100).described("Shown in the history"))}),
       .response = written(token.with({{"token", text().described("The secret, shown only here")}})),
       .handler = [&storage](const Request& request) { return create_token(request, storage); }});
  routes.push_back({.method = Method::del,
                    .path = "/v1/tokens/{id}",
                    .summary = "Revoke a token",
                    .roles = roles::administrators,
                    .response = written(),
                    .handler = with_tokens(storage, revoke_token)});
}

}  // namespace bluelight::api
