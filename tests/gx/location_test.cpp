#include "gx/location.hpp"

#include <string>

#include <gtest/gtest.h>

namespace bluelight::gx {
namespace {

std::string from_hex(std::string_view hex) {
  std::string digits(hex);
  std::erase(digits, ' ');
  std::string octets;
  for (std::size_t at = 0; at < digits.size(); at += 2) {
    octets += static_cast<char>(std::stoi(digits.substr(at, 2), nullptr, 16));
  }
  return octets;
}

/// "TRACKING-AREA CELL", for a device that was in 001-01-7 and 001-01-700.
std::string place_after(const std::string& value) {
  const auto location = read_location(value, {*Area::parse("001-01-7"), *Area::parse("001-01-700")});
  if (!location) return "too short";
  const auto text = [](const Area& area) { return area.known() ? area.text() : "none"; };
  return text(location->tracking_area) + " " + text(location->cell);
}

struct Report {
  const char* hex;
  const char* place;
};

constexpr Report reports[] = {
    {"00 00f110 0001 0002", "none none"},
    {"01 00f110 0001 0002", "none none"},
    {"02 00f110 0001 02", "none none"},
    {"80 00f110 0008", "001-01-8 none"},
    {"80 00f110 0007", "001-01-7 001-01-700"},
    {"81 00f110 00019b01", "001-01-7 001-01-105217"},
    {"82 00f110 0001 00f110 00019b01", "001-01-1 001-01-105217"},
    {"82 130014 ffff 130014 ffffffff", "310-410-65535 310-410-268435455"},
    {"82 ffffff 0001 00f11a 00000001", "none none"},
    {"83 00f110 00019b", "001-01-7 none"},
    {"84 00f110 0009 00f110 00019b", "001-01-9 none"},
    {"85 00f110 80019b", "001-01-7 none"},
    {"86 00f110 0009 00f110 80019b", "001-01-9 none"},
    {"87 00f110 0000019b01", "none none"},
    {"88 00f110 010000", "001-01-65536 none"},
    {"89 00f110 000009 00f110 0000019b01", "001-01-9 none"},
    {"8a 00f110 00019b", "none none"},
    {"8b 00f110 000009 00f110 00019b", "001-01-9 none"},
};

TEST(Location, ReadsEveryType) {
  for (const Report& report : reports)
    EXPECT_EQ(place_after(from_hex(report.hex)), report.place) << report.hex;
}

TEST(Location, RefusesEveryValueCutShort) {
  for (const Report& report : reports) {
    for (std::string value = from_hex(report.hex); !value.empty();) {
      value.pop_back();
      EXPECT_EQ(place_after(value), "too short") << report.hex << " cut to " << value.size();
    }
  }
}

TEST(Location, AnUnknownTypeIsInNoArea) { EXPECT_EQ(place_after(from_hex("c8 00f110 0007")), "none none"); }

}  // namespace
}  // namespace bluelight::gx
