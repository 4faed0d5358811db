#include <fmt/format.h>

#include "cli/commands.hpp"
#include "daemon/offline_tokens.hpp"
#include "daemon/settings.hpp"

namespace bluelight::cli {
namespace {

template <class Work>
int with_token_store(const std::string& config, Work work) {
  return exit_status(daemon::read_settings(config).and_then(
      [&](const daemon::Settings& settings) { return work(settings.runtime.store); }));
}

int create_token(const std::string& config, store::Token wanted) {
  wanted.created = SteadyClock().now();
  if (wanted.role != store::Role::site && wanted.agencies.size() == 1)
    wanted.agency = std::exchange(wanted.agencies, {}).front();
  const auto issued = store::issue_token(std::move(wanted));
  if (!issued) {
    const auto& [field, cause] = issued.error();
    throw CLI::ValidationError(field == "agencies" ? "--agency" : "--" + field, cause);
  }
  return with_token_store(config, [&](const store::Settings& store) {
    return daemon::add_token(store, issued->token).map([&] { fmt::print("{}\n", issued->secret); });
  });
}

void print_tokens(const std::vector<store::Token>& tokens) {
  constexpr std::string_view row = "{:12}  {:12}  {:16}  {:16}  {:24}  {}\n";
  const auto or_dash = [](const std::string& text) { return text.empty() ? "-" : text; };
  fmt::print(row, "ID", "ROLE", "AGENCY", "USER", "CREATED", "NAME");
  for (const store::Token& token : tokens) {
    const std::string agencies = fmt::format("{}{}", token.agency, fmt::join(token.agencies, ","));
    fmt::print(row, token.id, name_of(token.role), or_dash(agencies), or_dash(token.user),
               format_time(token.created), or_dash(token.name));
  }
}

void add_token_create(CLI::App& parent) {
  CLI::App& command = *parent.add_subcommand("create", "Print a new token. Only its hash is stored");
  command.footer(
      "Example:\n  bluelight token create --config config/lab.yaml --role dispatcher --agency fire");
  const auto config = add_config_option(command);
  const auto wanted = std::make_shared<store::Token>();
  const auto roles = names_of(store::Role{});
  command
      .add_option_function<std::string>(
          "--role", [wanted](const std::string& role) { wanted->role = *from_name<store::Role>(role); },
          "What it may do")
      ->required()
      ->check(CLI::IsMember(std::vector<std::string>(roles.begin(), roles.end())));
  command
      .add_option("--agency", wanted->agencies, "The agency that it is confined to; a site may have several")
      ->allow_extra_args(false)
      ->type_name("ID");
  command.add_option("--user", wanted->user, "The user whom a responder's token stands for")->type_name("ID");
  command.add_option("--name", wanted->name, "What it is for");
  on_run(command, [config, wanted] { return create_token(*config, *wanted); });
}

void add_token_list(CLI::App& parent) {
  CLI::App& command = *parent.add_subcommand("list", "List the tokens, without their secrets");
  command.footer("Example:\n  bluelight token list --config config/lab.yaml");
  on_run(command, [config = add_config_option(command)] {
    return with_token_store(
        *config, [](const store::Settings& store) { return daemon::list_tokens(store).map(print_tokens); });
  });
}

void add_token_revoke(CLI::App& parent) {
  CLI::App& command = *parent.add_subcommand("revoke", "End a token, at once");
  command.footer("Example:\n  bluelight token revoke --config config/lab.yaml 3f9c2a71d0e4");
  const auto token = std::make_shared<std::string>();
  command.add_option("token", *token, "Its id, or the token itself")->required();
  on_run(command, [config = add_config_option(command), token] {
    return with_token_store(
        *config, [&](const store::Settings& store) { return daemon::revoke_token(store, *token); });
  });
}

}  // namespace

void add_token(CLI::App& app) {
  CLI::App& command =
      *app.add_subcommand("token", "Create, list and revoke API tokens, with the daemon running or not");
  command.require_subcommand(1);
  command.footer("Example:\n  bluelight token create --config config/lab.yaml --role admin");
  add_token_create(command);
  add_token_list(command);
  add_token_revoke(command);
}

}  // namespace bluelight::cli
