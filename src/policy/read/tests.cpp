#include <fmt/format.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "policy/explain.hpp"
#include "policy/read/reading.hpp"

namespace bluelight::reading {
namespace {

constexpr std::size_t most_tests = 10'000;

/// Compares values and not spellings: "64 kbps" is "64 kbit/s", and "yes" is "true".
bool same_value(const Node& expected, const std::string& found) {
  if (found == "true" || found == "false")
    return !expected.is("none") && expected.boolean() == (found == "true");
  const auto same_by = [&](auto parse) {
    const auto value = parse(found);
    return value && value == parse(expected.text());
  };
  return expected.is(lower_case(found)) || same_by(parse_integer) || same_by(parse_bitrate) ||
         same_by(parse_duration) || same_by(parse_share);
}

PolicyTest run_test(const Draft& draft, const Node& node) {
  const Map map = node.map({"name", "given", "stage", "expect"});
  CallerSketch caller(draft.policy);
  for (const yaml::Entry& entry : map.entries("given")) {
    if (const auto set = caller.set(entry.key.text(), entry.value.text()); !set)
      entry.value.fail(set.error());
  }
  if (const auto checked = caller.check(); !checked) map["given"].fail(checked.error());
  const StageIndex stage = map.find("stage") ? draft.stage(map["stage"]).value_or(0) : 0;
  const std::vector<Finding> found =
      findings(draft.policy, explain(draft.policy, caller.attributes(), stage));

  PolicyTest test{.name = printable(map["name"].text())};
  const auto expectations = map["expect"].entries();
  if (expectations.empty()) map["expect"].fail("a test must expect something");
  for (const yaml::Entry& entry : expectations) {
    const Finding& finding = found[position_by_name(entry.key, found, "result")];
    if (same_value(entry.value, finding.value)) continue;
    test.failures.push_back(
        entry.value.remark(fmt::format("the test '{}' expects {}, but gets {} (rule {})", test.name,
                                       printable(entry.value.text()), finding.value, found.front().value)));
  }
  return test;
}

}  // namespace

void run_tests(Draft& draft) {
  for (const Node& node : draft.root.items("tests")) {
    draft.policy.tests.push_back(run_test(draft, node));
    limit_count(node, draft.policy.tests.size(), most_tests);
  }
}

}  // namespace bluelight::reading
