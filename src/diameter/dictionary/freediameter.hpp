#pragma once

#include <memory>
#include <string>

#include "diameter/dictionary/source.hpp"
#include "diameter/message.hpp"

struct dictionary;

namespace bluelight::diameter {

/// Our definitions in freeDiameter's libfdproto, and its parser. That library trusts AVP lengths and
/// recurses without bound, so it must see only messages whose structure has been checked.
class FreeDiameter {
 public:
  /// Refuses definitions that conflict or that name an unknown AVP.
  static Expected<FreeDiameter> load(const DictionarySource& source);

  /// Parses a request or an answer and holds it to the dictionary's rules.
  [[nodiscard]] Decoded<void> check(const Message& message) const;
  /// The message on one line, with the names of its AVPs and values.
  [[nodiscard]] std::string describe(const Message& message) const;

 private:
  std::shared_ptr<::dictionary> dictionary_;
};

}  // namespace bluelight::diameter
