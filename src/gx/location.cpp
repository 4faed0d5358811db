#include "gx/location.hpp"

#include <algorithm>
#include <array>
#include <cstdint>

namespace bluelight::gx {
namespace {

constexpr std::size_t plmn_size = 3;

/// What follows one Geographic Location Type: a tracking area, if any, and then one more identity.
struct Layout {
  std::uint8_t type = 0;
  std::size_t tac_size = 0;
  std::size_t identity_size = 0;  ///< With its PLMN.
  bool identity_is_lte_cell = false;
  bool on_lte = false;
};

constexpr std::array<Layout, 15> layouts{{
    {0, 0, 7},                 // CGI
    {1, 0, 7},                 // SAI
    {2, 0, 6},                 // RAI
    {128, 2, 0, false, true},  // TAI
    {129, 0, 7, true, true},   // ECGI
    {130, 2, 7, true, true},   // TAI and ECGI
    {131, 0, 6, false, true},  // eNodeB
    {132, 2, 6, false, true},  // TAI and eNodeB
    {133, 0, 6, false, true},  // extended eNodeB
    {134, 2, 6, false, true},  // TAI and extended eNodeB
    {135, 0, 8},               // NCGI
    {136, 3, 0},               // 5GS TAI
    {137, 3, 8},               // 5GS TAI and NCGI
    {138, 0, 6},               // NG-RAN node
    {139, 3, 6},               // 5GS TAI and NG-RAN node
}};

/// A PLMN in swapped BCD (TS 24.008 §10.5.1.3) and then a code. A PLMN that is not decimal names no area.
Area read_area(std::string_view octets) {
  const auto digit = [&](std::size_t position) {
    return (static_cast<std::uint8_t>(octets[position / 2]) >> (position % 2 * 4)) & 0xf;
  };
  const bool short_mnc = digit(3) == 0xf;
  if (std::max({digit(0), digit(1), digit(2), short_mnc ? 0 : digit(3), digit(4), digit(5)}) > 9) return {};

  const int mnc = digit(4) * 10 + digit(5);
  Area area{.mcc = static_cast<std::uint16_t>(digit(0) * 100 + digit(1) * 10 + digit(2)),
            .mnc = static_cast<std::uint16_t>(short_mnc ? mnc : mnc * 10 + digit(3)),
            .mnc_digits = static_cast<std::uint8_t>(short_mnc ? 2 : 3)};
  for (const char octet : octets.substr(plmn_size))
    area.code = area.code << 8 | static_cast<std::uint8_t>(octet);
  area.code &= 0x0fffffffU;  // The four bits before a cell identity are spare.
  return area;
}

/// Whether the cell of `before` may still be the device's, given that no cell is reported.
bool keeps_cell(const Layout& layout, const Location& now, const Location& before) {
  return layout.on_lte && layout.identity_size == 0 && now.tracking_area == before.tracking_area;
}

}  // namespace

std::optional<Location> read_location(std::string_view value, const Location& before) {
  if (value.empty()) return std::nullopt;
  const auto* const layout = std::ranges::find(layouts, static_cast<std::uint8_t>(value[0]), &Layout::type);
  if (layout == layouts.end()) return Location{};

  const std::size_t tai_size = layout->tac_size == 0 ? 0 : plmn_size + layout->tac_size;
  if (value.size() < 1 + tai_size + layout->identity_size) return std::nullopt;

  Location location;
  if (tai_size != 0) {
    location.tracking_area = read_area(value.substr(1, tai_size));
  } else if (layout->on_lte) {
    location.tracking_area = before.tracking_area;
  }
  if (layout->identity_is_lte_cell) {
    location.cell = read_area(value.substr(1 + tai_size, layout->identity_size));
  } else if (keeps_cell(*layout, location, before)) {
    location.cell = before.cell;
  }
  return location;
}

diameter::Decoded<Location> decode_location(const diameter::Group& ccr, const Location& before) {
  const auto value = ccr.find(diameter::avp::tgpp_user_location_info);
  if (!value) return before;
  if (const auto location = read_location(*value, before)) return *location;
  return fail(ccr.blame(diameter::avp::tgpp_user_location_info, diameter::ResultCode::invalid_avp_value,
                        "3GPP-User-Location-Info is too short for its type"));
}

}  // namespace bluelight::gx
