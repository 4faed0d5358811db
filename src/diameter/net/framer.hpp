#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "diameter/result.hpp"

namespace bluelight::diameter {

struct Frame {
  std::string_view bytes;  ///< A message, or the start of a faulty one. They last until the next frame.
  std::optional<Error> fault;
  bool lost = false;  ///< There is no telling where the next message starts.
};

/// Cuts a byte stream into messages. It copies only a message that straddles two reads.
class Framer {
 public:
  /// Takes bytes off `input` up to the end of the next frame. With nothing to return, it has taken all.
  std::optional<Frame> next(std::string_view& input, std::size_t max_bytes);

 private:
  /// Whether `partial_` has reached `size`.
  bool gather(std::string_view& input, std::size_t size);
  Frame faulty(std::string_view& input, Error fault, std::size_t skip_to);

  std::string partial_;
  bool partial_returned_ = false;
  std::size_t to_skip_ = 0;
};

}  // namespace bluelight::diameter
