#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "diameter/dictionary/freediameter.hpp"
#include "diameter/dictionary/source.hpp"
#include "diameter/message.hpp"

namespace bluelight::diameter {

/// Says whether a message is well formed. It checks in place and allocates only to report a fault.
class Dictionary {
 public:
  /// The built-in dictionaries and then these files.
  static Expected<std::unique_ptr<Dictionary>> load(const std::vector<std::string>& paths);

  /// Lengths, nesting, values, unknown mandatory AVPs, and missing or repeated ones.
  [[nodiscard]] Decoded<void> check_request(const Message& request, std::size_t nesting) const;
  /// As `check_request` for a CER, DWR or DPR, where libfdproto has the last word.
  [[nodiscard]] Decoded<void> check_base_request(const Message& request, std::size_t nesting) const;
  /// Lengths and nesting only: nobody can be told what is wrong with an answer.
  [[nodiscard]] Decoded<void> check_structure(const Message& message, std::size_t nesting) const;

  /// The AVPs that the answer to this command copies from the request.
  [[nodiscard]] std::span<const AvpDefinition* const> echoed(Command command) const;
  /// One line for the log.
  [[nodiscard]] std::string describe(const Message& message) const;

  [[nodiscard]] const DictionarySource& source() const { return source_; }
  [[nodiscard]] const FreeDiameter& free_diameter() const { return free_diameter_; }

 private:
  struct Member {
    const AvpDefinition* avp = nullptr;
    bool required = false;
  };
  /// What may stand in a request or a grouped AVP.
  struct Grammar {
    const AvpDefinition* avp = nullptr;
    std::vector<Member> members;
    std::vector<const AvpDefinition*> echoed;
  };
  struct Walk {
    std::size_t nesting = 0;
    std::size_t depth = 0;
    bool strict = false;  ///< Beyond lengths and nesting.
  };

  Expected<void> index();
  [[nodiscard]] Decoded<void> check_avps(std::string_view avps, std::span<const Member> members,
                                         Walk walk) const;
  [[nodiscard]] Decoded<void> check_avp(const wire::RawAvp& raw, const Grammar& known, Walk walk) const;
  [[nodiscard]] Error cut_off(std::string_view rest) const;

  DictionarySource source_;
  FreeDiameter free_diameter_;
  boost::unordered_flat_map<std::uint64_t, Grammar> avps_;
  boost::unordered_flat_map<Command, Grammar> commands_;
};

}  // namespace bluelight::diameter
