#include "policy/priority_rules.hpp"

#include <algorithm>
#include <bit>
#include <set>

namespace bluelight {
namespace {

constexpr std::size_t word_bits = 64;
constexpr std::size_t most_search_steps = 20'000;

constexpr std::uint64_t rule_bit(std::size_t rule) { return std::uint64_t{1} << (rule % word_bits); }

template <class Value>
void sort_and_unique(std::vector<Value>& values) {
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

}  // namespace

PriorityRules::PriorityRules(std::vector<PriorityRule> rules) : words_(rules.size() / word_bits + 1) {
  for (PriorityRule& rule : rules) {
    priorities_.push_back(std::move(rule.then));
    conditions_.push_back(std::move(rule.when));
  }
  for (std::size_t field = 0; field < attribute_count; ++field) add_table(field);
}

void PriorityRules::add_table(std::size_t field) {
  std::vector<std::pair<std::size_t, const Condition*>> asking;
  for (std::size_t rule = 0; rule < conditions_.size(); ++rule) {
    for (const Condition& condition : conditions_[rule]) {
      if (condition.field == field) asking.emplace_back(rule, &condition);
    }
  }
  if (asking.empty()) return;

  Table table{.field = &attribute_fields()[field], .values = attribute_fields()[field].words};
  const bool is_text = table.field->text != nullptr;
  if (is_text) {
    for (const auto& [rule, condition] : asking) {
      table.values.insert(table.values.end(), condition->values.begin(), condition->values.end());
    }
    sort_and_unique(table.values);
  }
  table.rows.assign(table.values.size() + (is_text ? 1 : 0), Bits(words_, ~std::uint64_t{0}));
  for (std::size_t index = 0; index < table.rows.size(); ++index) {
    for (const auto& [rule, condition] : asking) {
      const bool accepted =
          index < table.values.size() ? condition->accepts(table.values[index]) : condition->negated;
      if (!accepted) table.rows[index][rule / word_bits] &= ~rule_bit(rule);
    }
  }
  table.distinct_rows = table.rows;
  sort_and_unique(table.distinct_rows);
  tables_.push_back(std::move(table));
}

const PriorityRules::Bits& PriorityRules::Table::row(const Attributes& attributes) const {
  if (field->text == nullptr) return rows[std::min(field->get(attributes), rows.size() - 1)];
  for (std::string_view value = attributes.*field->text;;) {
    const auto found = std::ranges::lower_bound(values, value, std::less<>{});
    if (found != values.end() && *found == value)
      return rows[static_cast<std::size_t>(found - values.begin())];
    value = field->more_general(value);
    if (value.empty()) return rows.back();
  }
}

std::size_t PriorityRules::first_match(const Attributes& attributes) const {
  for (std::size_t word = 0;; ++word) {
    std::uint64_t matching = ~std::uint64_t{0};
    for (const Table& table : tables_) matching &= table.row(attributes)[word];
    if (matching != 0) return word * word_bits + static_cast<std::size_t>(std::countr_zero(matching));
  }
}

bool PriorityRules::reachable(std::size_t rule) const {
  const std::size_t word = rule / word_bits;
  Bits earlier(word + 1, ~std::uint64_t{0});
  earlier[word] = rule_bit(rule) - 1;

  // Attribute by attribute, the sets of earlier rules that a caller of this rule may still match.
  std::set<Bits> rivals{earlier};
  std::size_t steps = 0;
  for (const Table& table : tables_) {
    std::set<Bits> next;
    for (const Bits& row : table.distinct_rows) {
      if ((row[word] & rule_bit(rule)) == 0) continue;
      for (Bits left : rivals) {
        for (std::size_t index = 0; index <= word; ++index) left[index] &= row[index];
        next.insert(std::move(left));
        if (++steps == most_search_steps) return true;
      }
    }
    rivals = std::move(next);
  }
  return rivals.contains(Bits(word + 1, 0));
}

}  // namespace bluelight
