#include <filesystem>

#include <fmt/format.h>
#include <unistd.h>

#include "base/text.hpp"
#include "cli/commands.hpp"
#include "daemon/import_job.hpp"
#include "records/open5gs_policy.hpp"
#include "yaml/yaml.hpp"

namespace bluelight::cli {
namespace {

struct ImportArguments {
  std::string file;
  std::string config;
  daemon::ImportJob job;
};

Expected<void> print_open5gs_policy(const std::string& file) {
  return read_file(file, yaml::largest_file)
      .and_then([&](const std::string& bytes) { return records::convert_open5gs_policy(bytes, file); })
      .map([&](const records::ConvertedPolicy& policy) {
        for (const std::string& warning : policy.warnings)
          fmt::print(stderr, "{}: warning: {}\n", file, warning);
        fmt::print("{}", policy.yaml);
      });
}

Expected<void> import_roster(ImportArguments arguments) {
  const auto configuration = daemon::load_configuration(arguments.config);
  if (!configuration) return fail(configuration.error());
  const std::size_t limit = configuration->settings.api.max_import;
  auto bytes = read_file(arguments.file, limit);
  if (!bytes) {
    std::error_code error;
    const bool too_large = std::filesystem::file_size(arguments.file, error) > limit && !error;
    return fail(bytes.error() + (too_large ? " (api.max_import)" : ""));
  }

  const bool dry_run = arguments.job.dry_run;
  const auto progress = [](std::string_view step) {
    if (isatty(STDERR_FILENO) != 0) fmt::print(stderr, "\r\033[K{}", step);
  };
  arguments.job.bytes = std::move(*bytes);
  arguments.job.progress = progress;
  const auto result = daemon::run_import(*configuration, std::move(arguments.job));
  progress("");
  if (!result) return fail(result.error());
  for (const std::string& remark : result->remarks) fmt::print(stderr, "{}: {}\n", arguments.file, remark);
  if (result->summary.empty()) return fail("nothing was imported");
  fmt::print("{}{}", result->summary, dry_run ? "This was a dry run: nothing was changed.\n" : "");
  return {};
}

}  // namespace

void add_import(CLI::App& app) {
  CLI::App& command = *app.add_subcommand(
      "import",
      "Import a roster or Open5GS's subscribers, with the daemon running or not; or convert a pcrf.yaml");
  command.footer(
      "Examples:\n  bluelight import --config config/lab.yaml --dry-run roster.csv\n"
      "  bluelight import --config config/lab.yaml subscribers.json\n"
      "  bluelight import /etc/open5gs/pcrf.yaml > policy.yaml");
  const auto arguments = std::make_shared<ImportArguments>();
  daemon::ImportJob& job = arguments->job;
  command.add_option("file", arguments->file, "CSV, JSON from mongoexport, or a .yaml file")
      ->required()
      ->type_name("FILE");
  command.add_option("--config", arguments->config, "The daemon's settings")->type_name("FILE");
  command.add_flag("--dry-run", job.dry_run, "Check and count, but change nothing");
  command.add_option("--agency", job.agency, "For new users and devices whose row names none")
      ->type_name("ID");
  command.add_option("--encoding", job.encoding, "Of a file that is not Unicode, such as windows-1252")
      ->type_name("NAME");
  command.add_option("--url", job.url, "A running daemon's API, if not where the settings have it listen")
      ->type_name("URL");
  on_run(command, [arguments] {
    const std::string name = lower_case(arguments->file);
    if (name.ends_with(".yaml") || name.ends_with(".yml"))
      return exit_status(print_open5gs_policy(arguments->file));
    if (arguments->config.empty()) throw CLI::RequiredError("--config");
    return exit_status(import_roster(*arguments));
  });
}

}  // namespace bluelight::cli
