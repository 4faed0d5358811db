#include <fmt/format.h>

#include "cli/commands.hpp"
#include "daemon/site_jobs.hpp"

namespace bluelight::cli {

void add_merge(CLI::App& app) {
  CLI::App& command = *app.add_subcommand("merge", "Merge the file of a site's work into the running centre");
  command.footer("Example:\n  bluelight merge --config config/lab.yaml monday.work");
  const auto file = std::make_shared<std::string>();
  const auto url = std::make_shared<std::string>();
  command.add_option("file", *file, "From `bluelight export --work`")->required()->type_name("FILE");
  command.add_option("--url", *url, "The daemon's API, if not where the settings have it listen")
      ->type_name("URL");
  on_run(command, [config = add_config_option(command), file, url] {
    return exit_status(daemon::read_settings(*config)
                           .and_then([&](const daemon::Settings& settings) {
                             return daemon::merge_site_work(settings, *file, *url);
                           })
                           .map([](const std::string& summary) { fmt::print("{}", summary); }));
  });
}

}  // namespace bluelight::cli
