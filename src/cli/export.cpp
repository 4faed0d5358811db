#include <cstdio>

#include <fmt/format.h>
#include <unistd.h>

#include "base/private_file.hpp"
#include "base/text.hpp"
#include "cli/commands.hpp"
#include "daemon/site_jobs.hpp"

namespace bluelight::cli {
namespace {

struct ExportArguments {
  std::string file;
  bool work = false;
  daemon::BundleOrder order;
};

/// A slip of the hand must not replace a store or the settings.
Expected<void> check_export_target(const std::string& path) {
  constexpr std::string_view ours = R"({"format":"bluelight-)";
  std::string start(ours.size(), '\0');
  std::FILE* file = std::fopen(path.c_str(), "rb");
  if (file == nullptr) return {};
  start.resize(std::fread(start.data(), 1, start.size(), file));
  std::ignore = std::fclose(file);
  if (start.empty() || start == ours) return {};
  return fail(printable(path) + " exists and is not an earlier export; choose another name");
}

Expected<void> write_export(const daemon::Exported& exported, const std::string& path) {
  if (!path.empty() && path != "-") {
    return check_export_target(path)
        .and_then([&] { return write_private_file(path, exported.bytes); })
        .map([&] { fmt::print("{}\nWrote {}\n", exported.summary, path); });
  }
  fmt::print("{}", exported.bytes);
  if (std::fflush(stdout) != 0) return fail("the standard output cannot be written");
  fmt::print(stderr, "{}\n", exported.summary);
  return {};
}

Expected<void> run_export(const daemon::Settings& settings, const ExportArguments& arguments) {
  const bool on_terminal = isatty(STDERR_FILENO) != 0;
  if (on_terminal) fmt::print(stderr, "Reading the store");
  const auto exported =
      arguments.work ? daemon::export_site_work(settings) : daemon::export_bundle(settings, arguments.order);
  if (on_terminal) fmt::print(stderr, "\r\033[K");
  return exported.and_then([&](const daemon::Exported& done) { return write_export(done, arguments.file); });
}

}  // namespace

void add_export(CLI::App& app) {
  CLI::App& command = *app.add_subcommand(
      "export", "Write a bundle for an isolated site, or a site's work, with the daemon running or not");
  command.footer(
      "Examples:\n  bluelight export --config config/lab.yaml --agency fire --agency ems config/site.bundle\n"
      "  bluelight export --config config/site.yaml --work monday.work");
  const auto arguments = std::make_shared<ExportArguments>();
  command.add_option("file,-o,--output", arguments->file, "The file to write; without it, standard output")
      ->type_name("FILE");
  CLI::Option* agency = command
                            .add_option("--agency", arguments->order.agencies,
                                        "One to include, as often as needed; without it, all")
                            ->allow_extra_args(false)
                            ->type_name("ID");
  CLI::Option* no_tokens =
      command.add_flag("--no-tokens", arguments->order.without_tokens, "Leave out the agencies' tokens");
  command.add_flag("--work", arguments->work, "At a site: write what the centre has yet to merge")
      ->excludes(agency, no_tokens);
  on_run(command, [config = add_config_option(command), arguments] {
    if (arguments->file.empty() && isatty(STDOUT_FILENO) != 0) throw CLI::RequiredError("A file");
    return exit_status(daemon::read_settings(*config).and_then(
        [&](const daemon::Settings& settings) { return run_export(settings, *arguments); }));
  });
}

}  // namespace bluelight::cli
