// Changes to Diameter messages, by the AVP, that keep every length right.

#include "fuzz/rig/messages.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "base/text.hpp"
#include "diameter/net/framer.hpp"
#include "diameter/samples.hpp"
#include "diameter/settings.hpp"
#include "fuzz/rig/mutations.hpp"

namespace bluelight::fuzz {
namespace {

using diameter::AvpDefinition;
using diameter::AvpType;
using diameter::wire::RawAvp;

constexpr auto edge_words = std::to_array<std::uint32_t>(
    {0, 1, 2, 3, 4, 9, 15, 16, 255, 256, 2001, 3004, 4144, 5002, 5142, 64'000, 1U << 31, UINT32_MAX});

std::string avp_bytes(const diameter::AvpKey& key, std::string_view value) {
  return std::string(diameter::Builder().add(diameter::Avp<std::string_view>{key}, value).bytes());
}

std::string word_bytes(std::uint32_t word) {
  std::string bytes(4, '\0');
  diameter::wire::write32(bytes.data(), word);
  return bytes;
}

std::string joined(const std::vector<std::string>& parts) {
  std::string whole;
  for (const std::string& part : parts) whole += part;
  return whole;
}

std::string mutated_value(const AvpDefinition& avp, std::string_view value, Dice& dice) {
  if (!avp.values.empty() && !dice.one_in(4)) return word_bytes(dice.pick(avp.values).value);
  switch (avp.type) {
    case AvpType::time:
    case AvpType::integer32:
    case AvpType::unsigned32:
    case AvpType::enumerated:
      return word_bytes(dice.pick(edge_words));
    case AvpType::unsigned64:
      return word_bytes(dice.pick(edge_words)) + word_bytes(dice.pick(edge_words));
    case AvpType::filter:
    case AvpType::utf8:
      return mutated_text(value, {"sos.fire ims assigned any ip tcp in 2001:db8::1"}, dice);
    default:
      return mutated_bytes(value);
  }
}

/// Mostly one that `parent` lists as a member.
std::string fresh_avp(const AvpDefinition* parent, Dice& dice) {
  const auto& known = dictionary().source().avps;
  const AvpDefinition* avp = &dice.pick(known);
  if (parent != nullptr && !parent->members.empty() && !dice.one_in(3)) {
    avp = &*std::ranges::find(known, dice.pick(parent->members).name, &AvpDefinition::name);
  }
  if (avp->type != AvpType::grouped) return avp_bytes(avp->key(), mutated_value(*avp, {}, dice));
  return avp_bytes(avp->key(), dice.one_in(4) ? "" : fresh_avp(avp, dice));
}

std::string mutated_avps(std::string_view avps, const AvpDefinition* parent, Dice& dice) {
  std::vector<RawAvp> members;
  std::string_view rest = avps;
  for (RawAvp raw; diameter::wire::take_avp(rest, raw);) members.push_back(raw);
  if (members.empty()) return fresh_avp(parent, dice);

  // The larger of two, since most of what a decoder reads is in a few large groups.
  const RawAvp raw = std::ranges::max({dice.pick(members), dice.pick(members)}, {},
                                      [](const RawAvp& each) { return each.whole.size() / 64; });
  const AvpDefinition* known = definition_of(raw);
  const std::string_view whole = avps.substr(static_cast<std::size_t>(raw.whole.data() - avps.data()),
                                             diameter::wire::padded(raw.whole.size()));
  std::string changed;
  if (dice.one_in(10)) {
    changed = dice.one_in(2) ? "" : joined(Seeds(dice.one_in(4) ? 33 : 2, std::string(whole)));
  } else if (known == nullptr || dice.one_in(8)) {
    changed = fresh_avp(parent, dice).append(whole);
  } else {
    changed =
        avp_bytes(known->key(), known->type == AvpType::grouped ? mutated_avps(raw.value, known, dice)
                                                                : mutated_value(*known, raw.value, dice));
  }
  return std::string(avps).replace(static_cast<std::size_t>(whole.data() - avps.data()), whole.size(),
                                   changed);
}

std::string mutated_message(const diameter::Message& message, Dice& dice) {
  diameter::Header header = header_of(message);
  std::string avps(message.avps());
  if (!dice.one_in(6)) {
    avps = mutated_avps(avps, nullptr, dice);
  } else if (dice.one_in(3)) {
    header.flags ^= static_cast<std::uint8_t>(diameter::wire::retransmitted_flag << dice.below(4));
  } else {
    (dice.one_in(2) ? header.hop_by_hop : header.end_to_end) = static_cast<std::uint32_t>(dice.below(16));
  }
  std::string bytes;
  append_message(bytes, header, avps);
  return bytes;
}

}  // namespace

const diameter::Dictionary& dictionary() {
  static const auto loaded = required(diameter::Dictionary::load({}), "the dictionaries load");
  return *loaded;
}

const AvpDefinition* definition_of(const RawAvp& avp) {
  static const auto by_code = [] {
    std::map<std::pair<std::uint32_t, std::uint32_t>, const AvpDefinition*> index;
    for (const AvpDefinition& each : dictionary().source().avps) index[{each.code, each.vendor}] = &each;
    return index;
  }();
  const auto found = by_code.find({avp.code, avp.vendor});
  return found == by_code.end() ? nullptr : found->second;
}

std::vector<diameter::Message> messages_in(std::string_view stream) {
  std::vector<diameter::Message> messages;
  diameter::Framer framer;
  while (const auto frame = framer.next(stream, diameter::wire::low_24_bits)) {
    if (frame->fault) break;
    messages.emplace_back(frame->bytes);
  }
  return messages;
}

diameter::Header header_of(const diameter::Message& message) {
  return {message.command(), message.application(), message.flags(), message.hop_by_hop(),
          message.end_to_end()};
}

Seeds captures(const std::string& pattern) {
  Seeds messages = files("tests/e2e/captures/" + pattern + ".hex");
  for (std::string& message : messages) message = diameter::testing::from_hex(trim(message));
  return messages;
}

void require_sound(const diameter::Message& message) {
  // A Failed-AVP quotes the peer's fault, and the rest is ours.
  diameter::Builder ours;
  std::string_view rest = message.avps();
  for (RawAvp raw; diameter::wire::take_avp(rest, raw);) {
    const bool is_quoted =
        raw.code == diameter::avp::failed_avp.code || raw.code == diameter::avp::proxy_info.code;
    if (!is_quoted) ours.append(avp_bytes({raw.code, raw.vendor}, raw.value));
  }
  require(rest.empty(), "a message of ours ends with its last AVP", rest);
  const std::size_t nesting = diameter::Limits{}.nesting;
  const auto sound = message.is_request()
                         ? dictionary().check_request(message, nesting)
                         : dictionary().check_structure(ours.finish(header_of(message)), nesting);
  require(sound.has_value(), "a message of ours is well formed", sound ? "" : sound.error().message);
  if (!message.is_request() && !message.result().succeeded()) {
    require_cause(message.find(diameter::avp::error_message).value_or(""));
  }
}

std::string mutated_messages(std::string_view input, const Seeds& seeds, Dice& dice) {
  const std::vector<diameter::Message> messages = messages_in(input);
  const std::vector<diameter::Message> others = messages_in(dice.pick(seeds));
  if (messages.empty() || others.empty()) return mutated_bytes(input);

  std::vector<std::string> parts;
  for (const diameter::Message& message : messages) parts.emplace_back(message.bytes());
  const std::size_t place = dice.below(parts.size());
  if (!dice.one_in(5)) {
    parts[place] = mutated_message(messages[place], dice);
  } else if (parts.size() > 1 && dice.one_in(3)) {
    parts[place].clear();
  } else {
    parts[place] += dice.pick(dice.one_in(2) ? messages : others).bytes();
  }
  return joined(parts);
}

}  // namespace bluelight::fuzz
