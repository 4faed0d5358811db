#include <algorithm>
#include <map>
#include <utility>

#include <fmt/format.h>

#include "base/text.hpp"
#include "policy/priority_rules.hpp"
#include "policy/read/reading.hpp"

namespace bluelight::reading {
namespace {

constexpr std::size_t most_rules = 1'000;
constexpr std::size_t most_condition_values = 20'000;

/// "2", "1-3" or "1..3" among a field's words.
void add_words(const AttributeField& field, const Node& node, std::vector<std::string>& values) {
  const auto position = [&](std::string_view word) {
    const auto found = field.position_of(trim(word));
    if (!found) node.fail(found.error());
    return *found;
  };
  const std::string_view text = node.text();
  const bool numeric = field.words[1].size() == 1;
  const std::size_t dash = numeric ? text.find_first_of("-.", 1) : std::string_view::npos;
  const std::size_t first = position(text.substr(0, dash));
  std::size_t last = first;
  if (dash != std::string_view::npos)
    last = position(text.substr(dash + (text.substr(dash, 2) == ".." ? 2 : 1)));
  if (text.find('.') != text.find(".."))
    node.fail(in_quotes(text) + " is neither a whole number nor a range such as 1-3");
  if (last < first) node.fail("this range is empty, so the rule can never match; put the lower number first");
  for (std::size_t index = first; index <= last; ++index) values.push_back(field.words[index]);
}

std::string read_text_value(const Draft& draft, const AttributeField& field, const Node& node) {
  if (node.is("none")) return "";
  if (field.name == "emergency_service") return read_service(node);
  if (field.name == "apn") return lower_case(node.text());
  if (field.name == "category" && !draft.predates_stages(node)) {
    const auto& declared = draft.declared_categories;
    return declared[node.one_of(std::vector<std::string_view>(declared.begin(), declared.end()), "category")];
  }
  return node.text();
}

Condition read_condition(const Draft& draft, std::size_t index, const Node& node) {
  const AttributeField& field = attribute_fields()[index];
  Condition condition{.field = index, .negated = node.is_map()};
  const Node listed = node.is_map() ? node.map({"not"})["not"] : node;
  if (listed.is("any") && (field.optional || field.text != nullptr)) {
    return {index, {field.optional ? "none" : ""}, !condition.negated};
  }
  for (const Node& item : listed.items()) {
    if (field.text != nullptr) {
      condition.values.push_back(read_text_value(draft, field, item));
    } else {
      add_words(field, item, condition.values);
    }
    limit_count(node, condition.values.size(), most_condition_values);
  }
  if (condition.values.empty()) node.fail("there is no value here, so the rule can never match");
  std::ranges::sort(condition.values);
  return condition;
}

/// A rule that asks for both of these asks for the impossible.
void check_consistent(const Node& when, const std::vector<Condition>& conditions) {
  const auto accepts_only = [&](std::string_view name, const auto& is_wanted) {
    const auto found = std::ranges::find(conditions, attribute_index(name), &Condition::field);
    if (found == conditions.end()) return false;
    const auto& words = attribute_fields()[found->field].words;
    if (words.empty()) return !found->accepts("");
    return std::ranges::all_of(words,
                               [&](const auto& word) { return !found->accepts(word) || is_wanted(word); });
  };
  const auto is = [](std::string_view wanted) {
    return [wanted](std::string_view word) { return word == wanted; };
  };
  const auto is_set = [](std::string_view word) { return word != "none"; };

  const bool on_incident = accepts_only("incident_severity", is_set) ||
                           accepts_only("incident_role", is_set) || accepts_only("incident", is_set) ||
                           accepts_only("location", is("away-on-incident"));
  const bool off_incident = accepts_only("incident_severity", is("none")) ||
                            accepts_only("incident_role", is("none")) || accepts_only("location", is("away"));
  if (on_incident && off_incident) when.fail("can never match: it asks both for an incident and for none");
  if (accepts_only("emergency_service", is_set) && accepts_only("emergency_call", is("false"))) {
    when.fail("can never match: only emergency calls have a service");
  }
}

class RulesReader {
 public:
  explicit RulesReader(Draft& draft) : draft_(draft) {}

  void read() {
    read_list(0);
    const std::size_t written = rules_.size();
    rules_.push_back({.then = {.rule = "default"}});
    auto compiled = std::make_shared<const PriorityRules>(rules_);
    for (std::size_t rule = 0; rule < written; ++rule) check_reachable(*compiled, rule);

    const auto matches_all = [](const PriorityRule& rule) { return rule.when.empty(); };
    if (std::ranges::count_if(rules_, matches_all) > 1 || !compiled->reachable(written)) {
      rules_.pop_back();
      compiled = std::make_shared<const PriorityRules>(rules_);
    } else if (const auto list = draft_.root.find("priority")) {
      draft_.warn(*list,
                  "a caller whom no rule matches gets ARP 15; end the list with '- inherited' or with a rule "
                  "that has no 'when'");
    }
    draft_.policy.priority_rules = std::move(compiled);
  }

 private:
  struct Origin {
    Node node;
    bool inherited;  ///< The rules above "inherited" may hide it on purpose.
  };

  /// The list of the first policy from this layer on that has one.
  void read_list(std::size_t layer, bool inherited = false) {
    const auto& layers = draft_.layers;
    while (layer < layers.size() && !layers[layer].find("priority")) ++layer;
    if (layer == layers.size()) return;
    bool spliced = false;
    for (const Node& item : layers[layer].find("priority")->items()) {
      if (!item.is("inherited")) {
        read_rule({item, inherited});
      } else if (std::exchange(spliced, true) || layer + 1 == layers.size()) {
        item.fail("may stand only once, and only in a policy that extends another");
      } else {
        read_list(layer + 1, true);
      }
    }
  }

  void read_rule(const Origin& origin) {
    const Map map = origin.node.map({"name", "when", "then"});
    PriorityRule rule{.then = {.rule = read_name(map["name"])}};
    if (const auto [first, added] = names_.emplace(rule.then.rule, origin.node); !added) {
      if (origin.inherited) return;  // A rule of the same name takes its place.
      map["name"].fail(fmt::format("a rule of this name stands at {}:{}", printable(first->second.file()),
                                   first->second.line()));
    }
    if (const auto when = map.find("when")) {
      for (const yaml::Entry& entry : when->entries()) {
        rule.when.push_back(
            read_condition(draft_, entry.key.one_of(attribute_names(), "attribute"), entry.value));
      }
      check_consistent(*when, rule.when);
    }

    const Map then = map["then"].map(
        {"arp", "may_preempt", "preemptable", "category", "qci", "maximum", "access_class", "charging"});
    read_outcome(then, rule.then);
    const Node arp = then["arp"];
    if (!arp.is_map()) {
      rule.then.arp = read_arp(then, arp);
      return add(std::move(rule), origin);
    }
    if (arp.entries().empty()) arp.fail("there is no type of application here, so the rule can never match");
    for (const yaml::Entry& entry : arp.entries()) {
      PriorityRule for_type = rule;
      const std::string type(name_of(entry.key.choice<ApplicationType>()));
      for_type.when.push_back({attribute_index("application_type"), {type}});
      for_type.then.arp = read_arp(then, entry.value);
      add(std::move(for_type), {entry.value, origin.inherited});
    }
  }

  void read_outcome(const Map& then, Priority& priority) const {
    if (const auto category = then.find("category")) {
      const bool gone =
          draft_.predates_stages(*category) && !draft_.policy.plan.find_category(category->text());
      if (!gone) priority.category = draft_.category(*category);
    }
    if (const auto qci = then.find("qci")) priority.qci = read_qci(*qci);
    if (const auto maximum = then.find("maximum")) priority.maximum = read_bearer_rate(*maximum);
    if (const auto access = then.find("access_class"))
      priority.access_class = static_cast<int>(access->integer(0, 15));
    priority.charging = read_charging(then);
  }

  void add(PriorityRule rule, const Origin& origin) {
    for (const Condition& condition : rule.when) values_ += condition.values.size();
    if (rules_.size() == most_rules || values_ > most_condition_values) {
      origin.node.fail(
          fmt::format("the limit is {} rules, with {} values in all", most_rules, most_condition_values));
    }
    rules_.push_back(std::move(rule));
    origins_.push_back(origin);
  }

  void check_reachable(const PriorityRules& compiled, std::size_t rule) const {
    if (origins_[rule].inherited || compiled.reachable(rule)) return;
    const std::string never = fmt::format("the rule {} can never match", in_quotes(rules_[rule].then.rule));
    if (!PriorityRules({rules_[rule]}).reachable(0))
      origins_[rule].node.fail(never + ": no caller meets its conditions");
    for (std::size_t earlier = 0; earlier < rule; ++earlier) {
      if (PriorityRules({rules_[earlier], rules_[rule]}).reachable(1)) continue;
      const Node& where = origins_[earlier].node;
      origins_[rule].node.fail(fmt::format("{}: {} ({}:{}) comes first and takes all its callers", never,
                                           in_quotes(rules_[earlier].then.rule), printable(where.file()),
                                           where.line()));
    }
    origins_[rule].node.fail(never + ": between them, the rules before it take all its callers");
  }

  Draft& draft_;
  std::vector<PriorityRule> rules_;
  std::vector<Origin> origins_;
  std::map<std::string, Node> names_;
  std::size_t values_ = 0;
};

}  // namespace

void read_priority(Draft& draft) { RulesReader(draft).read(); }

}  // namespace bluelight::reading
