#include "policy/explain.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "cli/commands.hpp"
#include "cli/policy_option.hpp"
#include "cli/sheet.hpp"
#include "policy/conditions.hpp"

namespace bluelight::cli {
namespace {

struct ExplainRequest {
  std::string policy;
  std::size_t stage = 1;
  SheetFormat format = SheetFormat::table;
  std::vector<std::pair<std::string_view, std::string>> given;
};

std::string attribute_option(std::string_view attribute) {
  std::string option = fmt::format("--{}", attribute);
  std::ranges::replace(option, '_', '-');
  return option;
}

/// The attributes that differ from those of an ordinary caller.
std::string describe_caller(const Attributes& attributes) {
  std::vector<std::string> parts;
  for (const AttributeField& field : attribute_fields()) {
    const std::string_view value = field.value_in(attributes);
    if (field.name == "user_type" || value != field.value_in({})) {
      parts.push_back(fmt::format("{} {}", field.name, printable(value)));
    }
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

void print_findings_as_json(const std::vector<Finding>& found, const std::string& reason) {
  fmt::print("{{\n");
  for (const auto& [name, value] : found) {
    const bool is_name = name == "rule" || name == "category" || name == "level";
    const bool bare = !is_name && (value == "true" || value == "false" || parse_integer(value));
    const std::string written = bare ? value : json_string(value);
    fmt::print("  \"{}\": {},\n", name, value == "none" ? "null" : written);
  }
  fmt::print("  \"because\": {}\n}}\n", json_string(reason));
}

int run_explain(const ExplainRequest& request) {
  const auto policy = open_policy(request.policy);
  if (!policy) return exit_failure;
  if (request.stage < 1 || request.stage > policy->plan.stages.size()) {
    throw CLI::ValidationError("--stage",
                               fmt::format("the policy has stages 1 to {}", policy->plan.stages.size()));
  }
  CallerSketch caller(*policy);
  for (const auto& [name, value] : request.given) {
    if (const auto set = caller.set(name, value); !set)
      throw CLI::ValidationError(attribute_option(name), set.error());
  }
  if (const auto checked = caller.check(); !checked)
    throw CLI::ValidationError("--application", checked.error());

  const Explanation explanation = explain(*policy, caller.attributes(), request.stage - 1);
  const std::vector<Finding> found = findings(*policy, explanation);
  const std::string reason = explanation.because.empty()
                                 ? "no rule before it matches"
                                 : fmt::format("{}", fmt::join(explanation.because, "; "));
  if (request.format == SheetFormat::json) {
    print_findings_as_json(found, reason);
    return exit_success;
  }
  Sheet sheet{.title = fmt::format("Caller: {}\nIn stage {} of {}, the rule {} applies: {}.",
                                   describe_caller(caller.attributes()), request.stage, policy->name,
                                   explanation.priority->rule, reason),
              .columns = {{"result", "Result", false}, {"value", "Value", false}}};
  for (const auto& [name, value] : found) {
    if (value != "none" || name == "video") sheet.rows.push_back({std::string(name), value});
  }
  sheet.print(request.format);
  return exit_success;
}

}  // namespace

void add_explain(CLI::App& app) {
  CLI::App& command = *app.add_subcommand("explain", "Show what a caller would get, and why");
  command.footer(
      "Example:\n  bluelight explain --application mcptt --incident-severity 2 --incident-role command");
  const auto request = std::make_shared<ExplainRequest>();
  add_policy_option(command, request->policy);
  command.add_option("--stage", request->stage, "The stage of the caller's pool")
      ->type_name("N")
      ->default_str("1");
  add_format_option(command, request->format);
  for (const AttributeField& field : attribute_fields()) {
    const auto note = [request, &field](const std::string& value) {
      request->given.emplace_back(field.name, value.empty() && field.is_flag() ? "true" : value);
    };
    CLI::Option& option = *command.add_option_function<std::string>(attribute_option(field.name), note,
                                                                    std::string(field.meaning));
    option.group("The caller");
    if (!field.words.empty()) option.type_name(fmt::format("{}", fmt::join(field.words, "|")));
    if (field.is_flag()) option.expected(0, 1);
  }
  on_run(command, [request] { return run_explain(*request); });
}

}  // namespace bluelight::cli
