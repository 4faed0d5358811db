#pragma once

#include <cstddef>
#include <cstdio>
#include <memory>
#include <string>
#include <string_view>

#include "base/expected.hpp"
#include "http/message.hpp"

namespace bluelight::http {

/// Collects a body: in memory while it is small, and then in a file that has no name.
class Spool {
 public:
  static constexpr std::size_t max_in_memory = std::size_t{4} << 20;

  explicit Spool(std::string directory) : directory_(std::move(directory)) {}

  Expected<void> append(std::string_view bytes);
  [[nodiscard]] std::size_t size() const { return size_; }
  Expected<Body> finish();

 private:
  struct Closer {
    void operator()(std::FILE* file) const { std::fclose(file); }
  };

  Expected<void> open_file();
  [[nodiscard]] std::string failure() const;

  std::string directory_;
  std::string memory_;
  std::unique_ptr<std::FILE, Closer> file_;
  std::size_t size_ = 0;
};

}  // namespace bluelight::http
