#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/location.hpp"
#include "base/names.hpp"
#include "base/qos.hpp"
#include "base/time.hpp"

namespace bluelight {

/// Positions in a plan's lists. Users count stages from 1.
using CategoryIndex = std::size_t;
using LevelIndex = std::size_t;
using StageIndex = std::size_t;

/// The most that one medium gets. An application's own QCI goes before the level's.
struct Level {
  std::string name;
  Qci audio_qci;
  Qci video_qci;
  Bitrate audio;
  std::optional<Bitrate> video;  ///< Without it, the audio goes ahead alone.
  Bitrate nominal;               ///< What a call costs, each way, under nominal accounting.
  std::uint8_t dscp = 0;
};

struct Category {
  std::string name;
  /// Calls that cannot be pre-empted may not borrow this category's share, so it is always to be had.
  bool guaranteed = false;
  std::optional<Rates> ambr;  ///< For its devices, where the APN sets none.
};

/// What a stage gives a category.
struct Allowance {
  Share share;  ///< Of the whole pool; a stage's shares add up to no more than the whole.
  LevelIndex level = 0;
  bool barred = false;        ///< No share. With borrowing, its calls still use idle capacity at `level`.
  std::optional<Rates> ambr;  ///< A cap on its devices' non-GBR traffic.
};

/// Advice for the radio network, which alone can enforce it: AC-BarringConfig of TS 36.331.
struct AccessBarring {
  Share factor;  ///< The chance that a device of access class 0 to 9 may try.
  Duration time{};
  std::vector<int> special_classes;  ///< Those of 11 to 15 that are barred likewise.
};

struct Stage {
  std::vector<Allowance> allowances;  ///< By category.
  std::optional<AccessBarring> barring;
};

/// The stage table, with the network's mix and bandwidth per subscriber already worked in.
struct Plan {
  std::vector<Level> levels;
  std::vector<Category> categories;
  std::vector<Stage> stages;    ///< At least one. The emergency share does not fall from one to the next.
  CategoryIndex emergency = 0;  ///< The category of emergency calls, whose load selects the stage.

  [[nodiscard]] const Allowance& allowance(StageIndex stage, CategoryIndex category) const {
    return stages[stage].allowances[category];
  }
  [[nodiscard]] const Level& level(StageIndex stage, CategoryIndex category) const {
    return levels[allowance(stage, category).level];
  }
  [[nodiscard]] std::optional<CategoryIndex> find_category(std::string_view name) const {
    for (CategoryIndex index = 0; index < categories.size(); ++index) {
      if (categories[index].name == name) return index;
    }
    return std::nullopt;
  }
};

enum class PoolScope : std::uint8_t { network, tracking_areas, cells, each_cell };
constexpr auto names_of(PoolScope /*tag*/) {
  return names("network", "tracking-areas", "cells", "each-cell");
}

/// A part of the network whose calls share one capacity and one stage.
struct PoolSpec {
  std::string name;  ///< Each pool of `each_cell` is called NAME:CELL.
  PoolScope scope = PoolScope::network;
  std::vector<Area> tracking_areas;  ///< Sorted. With `each_cell`, this and `cells` narrow it if not empty.
  std::vector<Area> cells;           ///< Sorted.
  std::optional<Rates> bandwidth;    ///< At least one of this and `calls` is set.
  std::optional<std::int64_t> calls;
};

}  // namespace bluelight
