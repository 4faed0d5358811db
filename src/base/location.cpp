#include "base/location.hpp"

#include <charconv>

#include <fmt/format.h>

namespace bluelight {

Expected<Area> Area::parse(std::string_view text) {
  const auto read = [](std::string_view digits, auto& number) {
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), number);
    return error == std::errc{} && end == digits.end();
  };
  constexpr std::uint32_t cell_identities = 1U << 28;
  const std::size_t second_dash = text.rfind('-');
  Area area;
  if (text.find('-') != 3 || (second_dash != 6 && second_dash != 7) || !read(text.substr(0, 3), area.mcc) ||
      !read(text.substr(4, second_dash - 4), area.mnc) || !read(text.substr(second_dash + 1), area.code) ||
      area.code >= cell_identities) {
    return fail("not an area such as 001-01-42 (MCC-MNC-CODE, with the TAC or cell identity in decimal)");
  }
  area.mnc_digits = static_cast<std::uint8_t>(second_dash - 4);
  return area;
}

std::string Area::text() const { return fmt::format("{:03}-{:0{}}-{}", mcc, mnc, mnc_digits, code); }

}  // namespace bluelight
