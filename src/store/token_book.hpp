#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "store/backend.hpp"
#include "store/token.hpp"

namespace bluelight::store {

/// Oldest first.
Expected<std::vector<Token>> read_tokens(Reader& reader);

/// The tokens in memory, read again whenever any process has changed one. Any thread may use it.
class TokenBook {
 public:
  explicit TokenBook(std::unique_ptr<Reader> reader) : reader_(std::move(reader)) {}

  /// Where the store cannot be read, the last known tokens stand.
  Expected<void> refresh();
  [[nodiscard]] std::optional<Token> find(std::string_view secret) const;
  [[nodiscard]] std::vector<Token> all() const;

 private:
  std::mutex reader_mutex_;  ///< Apart, so that no search waits for the store.
  std::unique_ptr<Reader> reader_;
  std::optional<std::uint64_t> revision_;
  mutable std::mutex mutex_;
  std::vector<Token> tokens_;
  std::map<std::string, std::size_t> by_hash_;
};

}  // namespace bluelight::store
