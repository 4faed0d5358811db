#pragma once

#include <cstdint>
#include <string_view>

#include "base/ip.hpp"
#include "base/time.hpp"

namespace bluelight::diameter {

inline constexpr std::uint32_t vendor_3gpp = 10415;

class Group;

struct AvpKey {
  std::uint32_t code = 0;
  std::uint32_t vendor = 0;
  bool mandatory = false;  ///< Whether we set the M bit when we send it.
  std::string_view name;
};

/// An AVP and the type of its value. The constants in namespace `avp` are generated from dictionaries/.
template <class Value>
struct Avp : AvpKey {};

}  // namespace bluelight::diameter
