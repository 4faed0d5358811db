#include "diameter/dictionary/dictionary.hpp"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "base/text.hpp"
#include "diameter/settings.hpp"

namespace bluelight::diameter {
namespace {

/// The members that have been seen are bits of one word.
constexpr std::size_t max_members = 64;
/// A longer AVP goes into Failed-AVP without its value, so that the answer stays small.
constexpr std::size_t max_quoted_bytes = 1024;

constexpr std::uint64_t table_key(std::uint32_t code, std::uint32_t vendor) {
  return std::uint64_t{vendor} << 32 | code;
}

/// Zero where the size varies.
constexpr std::size_t fixed_size(AvpType type) {
  switch (type) {
    case AvpType::time:
    case AvpType::integer32:
    case AvpType::unsigned32:
    case AvpType::float32:
    case AvpType::enumerated:
      return 4;
    case AvpType::integer64:
    case AvpType::unsigned64:
    case AvpType::float64:
      return 8;
    default:
      return 0;
  }
}

/// RFC 6733 §7.1.5: where the AVP itself cannot be quoted, its header and a value of zeros stand for it.
Error blame_header(const wire::RawAvp& raw, std::size_t value_size, ResultCode result, std::string message) {
  const AvpKey key{raw.code, raw.vendor, (raw.flags & wire::mandatory_flag) != 0};
  return {result, std::move(message), missing(key, value_size).failed_avp};
}

Error blame_whole(const wire::RawAvp& raw, ResultCode result, std::string message) {
  if (raw.whole.size() > max_quoted_bytes) return blame_header(raw, 0, result, std::move(message));
  return {result, std::move(message), std::string(raw.whole)};
}

Decoded<void> check_value(const wire::RawAvp& raw, const AvpDefinition& avp) {
  const auto invalid = [&](std::string_view cause) {
    return fail(blame_whole(raw, ResultCode::invalid_avp_value, fmt::format("{} {}", avp.name, cause)));
  };
  if ((avp.type == AvpType::utf8 || avp.type == AvpType::identity) && !is_utf8(raw.value)) {
    return invalid("is not UTF-8");
  }
  if (avp.closed) {
    const auto value = static_cast<std::int32_t>(wire::read32(raw.value.data()));
    if (std::ranges::find(avp.values, value, &NamedValue::value) == avp.values.end()) {
      return invalid(fmt::format("has no value {}", value));
    }
  }
  return {};
}

}  // namespace

Expected<std::unique_ptr<Dictionary>> Dictionary::load(const std::vector<std::string>& paths) {
  auto source = DictionarySource::load(paths);
  if (!source) return fail(source.error());
  auto free_diameter = FreeDiameter::load(*source);
  if (!free_diameter) return fail(free_diameter.error());

  auto loaded = std::make_unique<Dictionary>();
  loaded->source_ = std::move(*source);
  loaded->free_diameter_ = std::move(*free_diameter);
  if (const auto indexed = loaded->index(); !indexed) return fail(indexed.error());
  return loaded;
}

Expected<void> Dictionary::index() {
  std::map<std::string_view, const AvpDefinition*> by_name;
  for (const AvpDefinition& avp : source_.avps) by_name[avp.name] = &avp;

  const auto add_members = [&](const auto& definition, Grammar& grammar) -> Expected<void> {
    if (definition.members.size() > max_members) {
      return fail(fmt::format("{}: at most {} members can be listed", definition.place, max_members));
    }
    for (const Occurrence& member : definition.members) {
      grammar.members.push_back({by_name.at(member.name), member.required});
    }
    return {};
  };
  for (const AvpDefinition& avp : source_.avps) {
    Grammar& grammar = avps_[table_key(avp.code, avp.vendor)];
    grammar.avp = &avp;
    if (auto added = add_members(avp, grammar); !added) return added;
  }
  for (const CommandDefinition& command : source_.commands) {
    Grammar& grammar = commands_[Command{command.code}];
    if (auto added = add_members(command, grammar); !added) return added;
    for (const std::string& name : command.echoed) {
      if (!by_name.contains(name))
        return fail(fmt::format("{}: no AVP is named {}", command.place, printable(name)));
      grammar.echoed.push_back(by_name.at(name));
    }
  }
  return {};
}

Decoded<void> Dictionary::check_request(const Message& request, std::size_t nesting) const {
  if ((request.flags() & wire::error_flag) != 0) {
    return fail(Error{ResultCode::invalid_hdr_bits, "a request cannot have the E bit"});
  }
  const auto command = commands_.find(request.command());
  if (command == commands_.end()) return fail(Error{ResultCode::command_unsupported, "unknown command"});
  return check_avps(request.avps(), command->second.members, {.nesting = nesting, .strict = true});
}

Decoded<void> Dictionary::check_base_request(const Message& request, std::size_t nesting) const {
  if (auto checked = check_request(request, nesting); !checked) return checked;
  return free_diameter_.check(request);
}

Decoded<void> Dictionary::check_structure(const Message& message, std::size_t nesting) const {
  return check_avps(message.avps(), {}, {.nesting = nesting});
}

Decoded<void> Dictionary::check_avps(std::string_view avps, std::span<const Member> members,
                                     Walk walk) const {
  std::uint64_t seen = 0;
  for (wire::RawAvp raw; wire::take_avp(avps, raw);) {
    const auto found = avps_.find(table_key(raw.code, raw.vendor));
    if (found == avps_.end()) {
      if (!walk.strict || (raw.flags & wire::mandatory_flag) == 0) continue;
      return fail(
          blame_whole(raw, ResultCode::avp_unsupported,
                      fmt::format("AVP {} of vendor {} is mandatory and unknown", raw.code, raw.vendor)));
    }
    const Grammar& known = found->second;
    if (auto checked = check_avp(raw, known, walk); !checked) return checked;

    const auto member = std::ranges::find(members, known.avp, &Member::avp);
    if (member == members.end()) continue;
    const std::uint64_t bit = std::uint64_t{1} << (member - members.begin());
    if ((seen & bit) != 0) {
      return fail(blame_whole(raw, ResultCode::avp_occurs_too_many_times,
                              fmt::format("{} may occur only once", known.avp->name)));
    }
    seen |= bit;
  }
  if (!avps.empty()) return fail(cut_off(avps));

  for (const Member& member : members) {
    if (member.required && (seen & 1) == 0)
      return fail(missing(member.avp->key(), fixed_size(member.avp->type)));
    seen >>= 1;
  }
  return {};
}

Decoded<void> Dictionary::check_avp(const wire::RawAvp& raw, const Grammar& known, Walk walk) const {
  const AvpDefinition& avp = *known.avp;
  if (avp.type == AvpType::grouped) {
    if (++walk.depth > walk.nesting) {
      return fail(blame_header(
          raw, 0, ResultCode::invalid_avp_value,
          fmt::format("{} is past the nesting limit of {} (limits.nesting)", avp.name, walk.nesting)));
    }
    walk.strict = walk.strict && !avp.opaque;
    return check_avps(raw.value, walk.strict ? std::span(known.members) : std::span<const Member>{}, walk);
  }
  if (const std::size_t size = fixed_size(avp.type); size != 0 && raw.value.size() != size) {
    return fail(blame_header(raw, size, ResultCode::invalid_avp_length,
                             fmt::format("{} has {} bytes, not {}", avp.name, raw.value.size(), size)));
  }
  return walk.strict ? check_value(raw, avp) : Decoded<void>{};
}

Error Dictionary::cut_off(std::string_view rest) const {
  std::array<char, 12> header{};
  rest.copy(header.data(), header.size());
  wire::RawAvp raw{.code = wire::read32(header.data()), .flags = static_cast<std::uint8_t>(header[4])};
  if ((raw.flags & wire::vendor_flag) != 0) raw.vendor = wire::read32(&header[8]);

  const auto found = avps_.find(table_key(raw.code, raw.vendor));
  const AvpDefinition* avp = found != avps_.end() ? found->second.avp : nullptr;
  return blame_header(raw, avp != nullptr ? fixed_size(avp->type) : 0, ResultCode::invalid_avp_length,
                      fmt::format("{} claims a length of {}, where {} bytes are left",
                                  avp != nullptr ? avp->name : fmt::format("AVP {}", raw.code),
                                  wire::read32(&header[4]) & wire::low_24_bits, rest.size()));
}

std::span<const AvpDefinition* const> Dictionary::echoed(Command command) const {
  const auto found = commands_.find(command);
  if (found == commands_.end()) return {};
  return found->second.echoed;
}

std::string Dictionary::describe(const Message& message) const {
  const auto sound = check_structure(message, Limits{}.nesting);
  return sound ? free_diameter_.describe(message) : sound.error().message;
}

}  // namespace bluelight::diameter
