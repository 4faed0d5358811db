#pragma once

// Quantities as people write them. An error is a sentence that quotes the text and shows a right form.

#include <cstdint>
#include <string>
#include <string_view>

#include "base/expected.hpp"
#include "base/quantities.hpp"
#include "base/time.hpp"

namespace bluelight {

/// "42", "-7", "2_000_000", "2,000,000" or "2 million". "2,000" is refused, since it may mean 2.
Expected<std::int64_t> parse_integer(std::string_view text);
/// "0.25", "-13,4" or "1e-3".
Expected<double> parse_number(std::string_view text);
/// "80 Mbit/s", "80Mbps", "1.5 Gb/s", or in bytes "10 MB/s".
Expected<Bitrate> parse_bitrate(std::string_view text);
/// "20 s", "1.5ms", "5 minutes" or "1h 30m"; also us and d.
Expected<Duration> parse_duration(std::string_view text);
/// "11.2%", from 0% to 100%.
Expected<Share> parse_share(std::string_view text);
/// Bytes: "512 B", "64 KiB" or "4 MB".
Expected<std::int64_t> parse_size(std::string_view text);

// Each writes the exact value, in a form that its parser reads.
std::string format_bitrate(Bitrate rate);
std::string format_duration(Duration duration);
std::string format_share(Share share);
std::string format_size(std::int64_t bytes);

}  // namespace bluelight
