#pragma once

#include <optional>

#include "rx/media.hpp"

namespace bluelight::rx {

/// The gate that the Flow-Status of a component or sub-component sets, if it has one other than REMOVED.
std::optional<Gate> gate_of(const diameter::Group& component);
bool is_removed(const diameter::Group& component);

/// Applies the Media-Sub-Components of one Media-Component-Description to its medium: TS 29.214 §5.3.18.
diameter::Decoded<void> merge_flows(Medium& medium, const diameter::Group& component,
                                    const MediaContext& context);

}  // namespace bluelight::rx
