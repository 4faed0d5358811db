#include "base/imsi.hpp"

namespace bluelight {

Expected<Imsi> Imsi::parse(std::string_view digits) {
  if (digits.size() < 6 || digits.size() > 15 ||
      digits.find_first_not_of("0123456789") != std::string_view::npos) {
    return fail("an IMSI is 6 to 15 digits");
  }
  std::uint64_t packed = 1;
  for (const char digit : digits) packed = packed * 10 + static_cast<std::uint64_t>(digit - '0');
  return Imsi(packed);
}

std::string Imsi::text() const { return std::to_string(packed_).substr(1); }

}  // namespace bluelight
