#pragma once

#include "base/time.hpp"

namespace bluelight::gx {

struct Options {
  /// How often a gateway is to ask for a connection's rules again (TS 29.212 §4.5.13). Zero is never.
  Duration revalidation{};
};

}  // namespace bluelight::gx
