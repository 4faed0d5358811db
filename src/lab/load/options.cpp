#include "lab/load/options.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/text.hpp"
#include "base/units.hpp"

namespace bluelight::lab {

Expected<std::vector<MixPart>> parse_mix(std::string_view text) {
  std::vector<MixPart> mix;
  Share total;
  for (const std::string_view entry : split(text, ',')) {
    const auto sides = split(entry, '=');
    const std::string name(trim(sides.front()));
    if (sides.size() != 2 || name.empty())
      return fail(fmt::format("write {} as voice=90%", in_quotes(entry)));
    if (std::ranges::count(mix, name, &MixPart::name) != 0) return fail(in_quotes(name) + " is named twice");
    const auto share = parse_share(sides[1]);
    if (!share) return fail(share.error());
    const auto kind = from_name<CallKind>(name);
    mix.push_back({name, *share, kind.value_or(CallKind::voice), !kind});
    total.parts += share->parts;
  }
  if (total != percent(100)) return fail(fmt::format("the shares make {}, not 100%", format_share(total)));
  return mix;
}

std::size_t LoadOptions::part_of(DeviceNumber device) const {
  // Multiples of the golden ratio spread evenly over any range.
  constexpr std::uint32_t golden_ratio = 0x9e3779b9;
  std::int64_t point = static_cast<std::uint32_t>(device * golden_ratio);
  std::size_t part = 0;
  for (; part + 1 < mix.size(); ++part) {
    point -= mix[part].share.of(std::int64_t{1} << 32);
    if (point < 0) break;
  }
  return part;
}

Expected<void> LoadOptions::check() const {
  if (devices == 0 || devices > max_devices - emergency_callers - responders) {
    return fail(fmt::format("--devices must be from 1 to {}", max_devices - emergency_callers - responders));
  }
  if (held >= devices)
    return fail("--held must be less than --devices, since the load uses the other devices");
  if (is_closed_loop() && in_flight > devices - held) {
    return fail(
        fmt::format("--in-flight can be {} at most, one for each device with no held call", devices - held));
  }
  if (is_closed_loop() && in_flight == 0 && calls != 0)
    return fail("--calls needs calls in flight or a rate");
  if (!api.empty()) return {};
  if (responder_rate > 0 || hold_stage != 0) return fail("--responder-rate and --hold-stage need --api");
  if (const auto part = std::ranges::find(mix, true, &MixPart::is_category); part != mix.end()) {
    return fail(fmt::format("{} is not voice, video, mcptt or emergency, and a category needs --api",
                            in_quotes(part->name)));
  }
  return {};
}

}  // namespace bluelight::lab
