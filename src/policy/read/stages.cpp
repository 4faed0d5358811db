// levels, categories and stages.

#include <algorithm>

#include <fmt/format.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "policy/dscp.hpp"
#include "policy/read/reading.hpp"
#include "policy/scaling.hpp"

namespace bluelight::reading {
namespace {

constexpr std::size_t most_levels = 255;
constexpr std::size_t most_categories = 255;
constexpr std::size_t most_stages = 255;

Level read_level(const yaml::Entry& entry) {
  const Map map = entry.value.map({"audio", "video", "nominal", "audio_qci", "video_qci", "dscp"});
  Level level{.name = read_name(entry.key),
              .audio_qci = {1},
              .video_qci = {2},
              .audio = read_bearer_rate(map["audio"])};
  if (const auto video = find_set(map, "video")) level.video = read_bearer_rate(*video);
  level.nominal = level.video.value_or(level.audio);
  if (const auto nominal = find_set(map, "nominal")) level.nominal = read_bearer_rate(*nominal);
  if (const auto qci = find_set(map, "audio_qci")) level.audio_qci = read_guaranteed_qci(*qci);
  if (const auto qci = find_set(map, "video_qci")) level.video_qci = read_guaranteed_qci(*qci);
  if (const auto dscp = map.find("dscp")) level.dscp = dscp->parsed(parse_dscp);
  return level;
}

/// Builds the plan in steps: the shares as written, scaled, then the reserves, and last the levels.
class PlanReader {
 public:
  explicit PlanReader(Draft& draft)
      : draft_(draft), plan_(draft.policy.plan), rows_(draft.root["stages"].items()) {}

  void read() {
    if (rows_.empty()) draft_.root["stages"].fail("there must be at least one stage");
    limit_count(draft_.root["stages"], rows_.size(), most_stages);
    read_levels();
    read_categories();
    for (const Node& row : rows_) plan_.stages.push_back(read_shares(row));
    check_thresholds();
    const auto downgrades = scale_plan(draft_);
    take_reserves();
    for (CategoryIndex category = 0; category < plan_.categories.size(); ++category) {
      read_category_levels(category, downgrades[category]);
      read_category_caps(category);
    }
  }

 private:
  void read_levels() {
    const Node levels = draft_.root["levels"];
    for (const yaml::Entry& entry : levels.entries()) plan_.levels.push_back(read_level(entry));
    limit_count(levels, plan_.levels.size(), most_levels);
  }

  /// The plan has the categories that the table names, and those with a reserve.
  void read_categories() {
    const Node categories = draft_.root["categories"];
    const auto entries = categories.entries();
    limit_count(categories, entries.size(), most_categories);
    for (const yaml::Entry& entry : entries) {
      if (!entry.value.is("none")) draft_.declared_categories.push_back(read_name(entry.key));
    }
    const std::vector<std::string_view> declared(draft_.declared_categories.begin(),
                                                 draft_.declared_categories.end());
    for (const Node& row : rows_) {
      for (const yaml::Entry& cell : row.entries()) static_cast<void>(cell.key.one_of(declared, "category"));
    }
    for (const yaml::Entry& entry : entries) {
      if (!entry.value.is("none")) read_category(entry);
    }

    const auto emergency = draft_.root.find("emergency");
    if (const auto named = emergency ? emergency->find("category") : std::nullopt) {
      plan_.emergency = draft_.category(*named);
    } else if (const auto found = plan_.find_category("emergency")) {
      plan_.emergency = *found;
    } else {
      rows_.front().fail("no category is called 'emergency', and 'emergency: {category: …}' names no other");
    }
  }

  void read_category(const yaml::Entry& entry) {
    const Map map = entry.value.map(
        {"level", "downgraded", "downgraded_from", "reserved", "guaranteed", "ambr", "ambr_from_stage"});
    Category category{.name = entry.key.text()};
    const bool in_table =
        std::ranges::any_of(rows_, [&](const Node& row) { return row.find(category.name).has_value(); });
    if (!in_table && !find_set(map, "reserved")) {
      if (draft_.predates_stages(entry.key)) return;
      entry.key.fail(fmt::format("{} is in no stage, and has no 'reserved' share", in_quotes(category.name)));
    }
    map.read("guaranteed", category.guaranteed);
    if (const auto ambr = find_set(map, "ambr")) category.ambr = read_bearer_rates(*ambr);
    plan_.categories.push_back(category);
    options_.push_back(map);
  }

  /// A category's entry in a stage: its share alone, or a map.
  [[nodiscard]] std::optional<Node> cell(const Node& row, CategoryIndex category,
                                         std::string_view key) const {
    auto node = row.find(plan_.categories[category].name);
    if (!node || !node->is_map()) return key == "share" ? node : std::nullopt;
    return node->map({"share", "level", "ambr"}).find(key);
  }

  [[nodiscard]] Stage read_shares(const Node& row) const {
    Stage stage{.allowances = std::vector<Allowance>(plan_.categories.size())};
    Share total;
    Allowance* rest = nullptr;
    for (CategoryIndex category = 0; category < plan_.categories.size(); ++category) {
      Allowance& allowance = stage.allowances[category];
      const auto share = cell(row, category, "share");
      if (find_set(options_[category], "reserved")) {
        if (share) share->fail("this category has a 'reserved' share, and so none in the stages");
      } else if (!share) {
        row.fail(fmt::format("{} needs a share, or 'barred'", in_quotes(plan_.categories[category].name)));
      } else if (share->is("rest")) {
        if (rest != nullptr) share->fail("only one category of a stage can have the rest");
        rest = &allowance;
      } else if (share->is("barred") || share->is("none")) {
        allowance.barred = true;
      } else {
        allowance.share = share->share();
        total.parts += allowance.share.parts;
      }
    }
    if (total.parts > Share::whole)
      row.fail(fmt::format("the shares add up to {}, over 100%", format_share(total)));
    if (rest != nullptr) {
      rest->share = {Share::whole - total.parts};
    } else if (total.parts < Share::whole) {
      row.fail(
          fmt::format("the shares add up to {}, not 100%; one of them may be 'rest'", format_share(total)));
    }
    return stage;
  }

  void check_thresholds() const {
    if (const auto reserved = find_set(options_[plan_.emergency], "reserved")) {
      reserved->fail("the share of emergency calls selects the stage, so it stands in the stages");
    }
    for (StageIndex stage = 0; stage < rows_.size(); ++stage) {
      const Allowance& allowance = plan_.allowance(stage, plan_.emergency);
      const Node where = *cell(rows_[stage], plan_.emergency, "share");
      if (allowance.barred) where.fail("emergency calls cannot be barred");
      if (stage == 0) continue;
      if (const Share before = plan_.allowance(stage - 1, plan_.emergency).share; allowance.share <= before) {
        where.fail(fmt::format("the thresholds are out of order: {} must be above the {} of stage {}",
                               format_share(allowance.share), format_share(before), stage));
      }
    }
  }

  void take_reserves() {
    std::vector<Share> reserves(plan_.categories.size());
    Share total;
    for (CategoryIndex category = 0; category < reserves.size(); ++category) {
      const auto reserved = find_set(options_[category], "reserved");
      if (!reserved) continue;
      reserves[category] = reserved->share();
      total.parts += reserves[category].parts;
      if (total.parts >= Share::whole) {
        reserved->fail(
            fmt::format("the reserves add up to {}, which leaves the stages nothing", format_share(total)));
      }
    }
    for (Stage& stage : plan_.stages) {
      make_room(stage, total);
      for (CategoryIndex category = 0; category < reserves.size(); ++category) {
        stage.allowances[category].share.parts += reserves[category].parts;
      }
    }
  }

  void read_category_levels(CategoryIndex category, std::optional<StageIndex> scaled_downgrade) {
    const Map& options = options_[category];
    StageIndex downgrade = scaled_downgrade.value_or(most_stages);
    if (const auto from = find_set(options, "downgraded_from")) {
      downgrade = std::min(downgrade, draft_.stage(*from).value_or(most_stages));
    }
    for (const std::string_view key : {"level", "downgraded"}) {
      if (const auto level = options.find(key)) position_by_name(*level, plan_.levels, "level");
    }
    for (StageIndex stage = 0; stage < rows_.size(); ++stage) {
      const auto own = cell(rows_[stage], category, "level");
      const Node level = own ? *own : options[stage >= downgrade ? "downgraded" : "level"];
      plan_.stages[stage].allowances[category].level = position_by_name(level, plan_.levels, "level");
    }
  }

  void read_category_caps(CategoryIndex category) {
    std::vector<std::optional<Rates>> steps(rows_.size());
    if (const auto caps = find_set(options_[category], "ambr_from_stage")) {
      for (const yaml::Entry& step : caps->entries()) {
        const auto stage = draft_.stage(step.key);
        if (stage && !step.value.is("none")) steps[*stage] = read_bearer_rates(step.value);
      }
    }
    std::optional<Rates> cap;
    for (StageIndex stage = 0; stage < rows_.size(); ++stage) {
      if (steps[stage]) cap = steps[stage];
      const auto own = cell(rows_[stage], category, "ambr");
      plan_.stages[stage].allowances[category].ambr = own ? read_bearer_rates(*own) : cap;
    }
  }

  Draft& draft_;
  Plan& plan_;
  std::vector<Node> rows_;
  std::vector<Map> options_;  ///< By category.
};

}  // namespace

void read_plan(Draft& draft) { PlanReader(draft).read(); }

}  // namespace bluelight::reading
