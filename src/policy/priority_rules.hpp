#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "policy/conditions.hpp"
#include "policy/policy.hpp"

namespace bluelight {

struct PriorityRule {
  std::vector<Condition> when;  ///< All must hold.
  Priority then;
};

/// An ordered list of rules. Each value of each attribute has a row of bits, one for each rule that accepts
/// it, so the first match is the lowest bit that a caller's rows share.
class PriorityRules {
 public:
  /// Between them the rules must match everything.
  explicit PriorityRules(std::vector<PriorityRule> rules);

  [[nodiscard]] const std::vector<Priority>& priorities() const { return priorities_; }
  [[nodiscard]] const std::vector<Condition>& conditions(std::size_t rule) const { return conditions_[rule]; }

  [[nodiscard]] std::size_t first_match(const Attributes& attributes) const;
  /// Whether any caller gets to this rule past those before it. True too where that is too hard to tell.
  [[nodiscard]] bool reachable(std::size_t rule) const;

 private:
  using Bits = std::vector<std::uint64_t>;

  struct Table {
    const AttributeField* field = nullptr;
    std::vector<std::string> values;  ///< The field's words, or in sorted order the text that rules name.
    std::vector<Bits> rows;           ///< For each value, and then for any other.
    std::vector<Bits> distinct_rows;

    [[nodiscard]] const Bits& row(const Attributes& attributes) const;
  };

  void add_table(std::size_t field);

  std::vector<Priority> priorities_;
  std::vector<std::vector<Condition>> conditions_;
  std::vector<Table> tables_;  ///< Only for the attributes that some rule asks about.
  std::size_t words_;
};

}  // namespace bluelight
