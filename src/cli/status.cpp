#include <cstdlib>

#include <fmt/format.h>

#include "api/status_client.hpp"
#include "base/text.hpp"
#include "cli/commands.hpp"
#include "daemon/settings.hpp"

namespace bluelight::cli {
namespace {

struct StatusOptions {
  std::string config;
  std::string token_file;
  std::string format = "table";
  api::StatusSource source;
};

/// Fills in what the options leave open.
Expected<void> take_status_source(StatusOptions& options) {
  api::StatusSource& source = options.source;
  if (const char* token = std::getenv("BLUELIGHT_TOKEN"); token && options.token_file.empty())
    source.token = token;
  if (!options.config.empty()) {
    const auto settings = daemon::read_settings(options.config);
    if (!settings) return fail(settings.error());
    if (source.url.empty()) source.url = api::local_url(settings->api.server);
    if (source.ca_file.empty()) source.ca_file = settings->api.server.certificate;
    if (options.token_file.empty()) options.token_file = settings->admin_token_file;
  }
  if (!source.token.empty()) return {};
  const auto token =
      options.token_file.empty() ? fail("there is no token") : read_file(options.token_file, 4096);
  if (!token) return fail(token.error() + "; set BLUELIGHT_TOKEN or give --token-file");
  source.token = trim(*token);
  return {};
}

Expected<void> print_status(StatusOptions options) {
  return take_status_source(options)
      .and_then([&] { return api::fetch_status(options.source); })
      .and_then(
          [&](const std::string& json) { return options.format == "json" ? json : api::status_table(json); })
      .map([](const std::string& text) { fmt::print("{}", text); });
}

}  // namespace

void add_status(CLI::App& app) {
  CLI::App& command = *app.add_subcommand("status", "Show a running daemon's pools, peers and store");
  command.footer(
      "The token comes from --token-file, BLUELIGHT_TOKEN, or the file that the daemon's first start "
      "wrote.\n\n"
      "Example:\n  bluelight status --config config/lab.yaml");
  const auto options = std::make_shared<StatusOptions>();
  command.add_option("-c,--config", options->config, "The daemon's settings")->type_name("FILE");
  command.add_option("--url", options->source.url, "The API, in place of the settings' address")
      ->type_name("URL");
  command.add_option("--token-file", options->token_file, "A file that holds a token")->type_name("FILE");
  command.add_option("--ca-file", options->source.ca_file, "The certificates to trust for HTTPS")
      ->type_name("FILE");
  command.add_option("--format", options->format, "How to print it")->check(CLI::IsMember({"table", "json"}));
  on_run(command, [options] {
    if (options->config.empty() && options->source.url.empty()) throw CLI::RequiredError("--config or --url");
    return exit_status(print_status(*options));
  });
}

}  // namespace bluelight::cli
