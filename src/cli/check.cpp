#include <fmt/format.h>

#include "cli/commands.hpp"
#include "cli/policy_option.hpp"
#include "daemon/settings.hpp"

namespace bluelight::cli {
namespace {

/// Gives the exit status.
int report_policy_tests(const std::string& source, const Policy& policy) {
  std::size_t failed = 0;
  for (const PolicyTest& test : policy.tests) {
    for (const std::string& failure : test.failures) fmt::print(stderr, "{}\n", failure);
    if (!test.failures.empty()) ++failed;
  }
  if (failed > 0) {
    fmt::print(stderr, "{}: {} of {} tests failed\n", source, failed, policy.tests.size());
    return exit_failure;
  }
  fmt::print("{}: ok (stages: {}, categories: {}, pools: {}, tests passed: {})\n", source,
             policy.plan.stages.size(), policy.plan.categories.size(), policy.pools.size(),
             policy.tests.size());
  return exit_success;
}

int check_settings(const std::string& path) {
  const auto configuration = daemon::load_configuration(path);
  if (!configuration) {
    fmt::print(stderr, "{}\n", configuration.error());
    return exit_failure;
  }
  fmt::print("{}: ok (peers: {})\n", path, configuration->settings.diameter.peers.size());
  print_warnings(*configuration->policy);
  return report_policy_tests(configuration->settings.api.policy, *configuration->policy);
}

int check_file(const std::string& source) {
  if (!is_shipped_policy(source) && daemon::holds_settings(source)) return check_settings(source);
  const auto policy = open_policy(source);
  return policy ? report_policy_tests(source, *policy) : exit_failure;
}

}  // namespace

void add_check(CLI::App& app) {
  CLI::App& command =
      *app.add_subcommand("check", "Validate settings or a policy, and run the policy's tests");
  command.footer("Example:\n  bluelight check my-policy.yaml");
  const auto source = std::make_shared<std::string>();
  command.add_option("file", *source, "Settings, a policy, or a shipped policy's name")
      ->required()
      ->type_name("FILE");
  on_run(command, [source] { return check_file(*source); });
}

}  // namespace bluelight::cli
