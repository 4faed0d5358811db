#include "sites/ports.hpp"

#include <array>
#include <stdexcept>

#include <fmt/format.h>
#include <openssl/rand.h>

#include "records/json.hpp"
#include "sites/merge.hpp"

namespace bluelight::sites {
namespace {

/// JSON rounds a time to the millisecond, and the directory would announce the rounded one as a new
/// emergency.
void keep_exact_times(const User& held, User& wanted) {
  for (const auto state : {&User::responder_emergency, &User::immediate_peril}) {
    const std::optional<Raised>& was = held.*state;
    std::optional<Raised>& is = wanted.*state;
    if (was && is && format_time(was->at) == format_time(is->at)) is->at = was->at;
  }
  if (held.uplift && wanted.uplift && format_time(held.uplift->until) == format_time(wanted.uplift->until))
    wanted.uplift->until = held.uplift->until;
}

}  // namespace

Expected<void> Ports::replace(const Held& held, Held wanted) const {
  if (same(held, wanted)) return {};
  if (const auto* user = held_as<User>(held); user != nullptr && wanted)
    keep_exact_times(*user, std::get<User>(*wanted));
  const bool erase = !wanted;
  Transaction transaction;
  if (erase) wanted = held;
  transaction.push_back({std::move(wanted).value(), erase});
  const auto calls = runtime.engine().change_directory(std::move(transaction), runtime.now());
  if (!calls) return fail(fmt::format("{}: {}", calls.error().field, calls.error().cause));
  return {};
}

std::string random_id() {
  std::array<unsigned char, 16> bytes{};
  if (RAND_bytes(bytes.data(), static_cast<int>(bytes.size())) != 1)
    throw std::runtime_error("the system has no random numbers to give");
  return fmt::format("{:02x}", fmt::join(bytes, ""));
}

}  // namespace bluelight::sites
