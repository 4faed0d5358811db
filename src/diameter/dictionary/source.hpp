#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/expected.hpp"
#include "base/names.hpp"
#include "diameter/avp.hpp"

namespace bluelight::diameter {

enum class AvpType : std::uint8_t {
  octets,
  utf8,
  identity,
  uri,
  filter,
  address,
  time,
  integer32,
  integer64,
  unsigned32,
  unsigned64,
  float32,
  float64,
  enumerated,
  grouped,
};
constexpr auto names_of(AvpType /*tag*/) {
  return names("OctetString", "UTF8String", "DiameterIdentity", "DiameterURI", "IPFilterRule", "Address",
               "Time", "Integer32", "Integer64", "Unsigned32", "Unsigned64", "Float32", "Float64",
               "Enumerated", "Grouped");
}

/// An AVP that may stand at most once in a request or a group.
struct Occurrence {
  std::string name;
  bool required = false;
};

struct NamedValue {
  std::string name;
  std::int32_t value = 0;
};

struct AvpDefinition {
  std::string place;  ///< FILE:LINE
  std::string name;
  std::uint32_t code = 0;
  std::uint32_t vendor = 0;
  AvpType type = AvpType::octets;
  bool mandatory = false;
  bool opaque = false;  ///< A group whose members need not be known.
  bool closed = false;  ///< An enumeration that takes only its named values.
  std::vector<NamedValue> values;
  std::vector<Occurrence> members;

  [[nodiscard]] AvpKey key() const { return {code, vendor, mandatory, name}; }
};

struct CommandDefinition {
  std::string place;
  std::string name;
  std::uint32_t code = 0;
  std::vector<Occurrence> members;
  std::vector<std::string> echoed;  ///< The 32-bit AVPs that the answer copies from the request.
};

/// What dictionary files say.
struct DictionarySource {
  std::vector<AvpDefinition> avps;
  std::vector<CommandDefinition> commands;

  /// Adds one file. An error starts with its name and the line.
  Expected<void> read(std::string_view file_name, std::string_view text);
  /// The built-in dictionaries and then these files.
  static Expected<DictionarySource> load(const std::vector<std::string>& paths);
};

}  // namespace bluelight::diameter
