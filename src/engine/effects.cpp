#include "engine/effects.hpp"

namespace bluelight {

std::string_view describe(Refusal refusal) {
  constexpr auto sentences = names(
      "The caller's category has reached its limit in this stage",
      "The caller's category is barred in this stage",
      "There is no capacity left, and no call that this one may pre-empt",
      "The gateway has no bearer left for this connection", "The gateway refused the rule",
      "The gateway did not answer in time",
      "The call has only video, and the caller's service level has none",
      "The user's agency has switched this application off",
      "An emergency connection carries only emergency calls", "No connection has that address",
      "Several connections have that address; send IP-Domain-Id or Called-Station-Id",
      "The connection has as many calls as limits.calls_per_connection allows",
      "A medium has more flows than the gateway can take", "The call has ended", "The session is unknown",
      "The device is unknown", "Only an emergency connection may lack an IMSI",
      "There are as many connections as limits.connections allows");
  static_assert(sentences.size() == names_of(Refusal{}).size());
  return sentences[static_cast<std::size_t>(refusal)];
}

}  // namespace bluelight
