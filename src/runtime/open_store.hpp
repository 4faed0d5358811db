#pragma once

#include <memory>
#include <mutex>

#include "store/backend.hpp"
#include "store/token_book.hpp"

namespace bluelight {

/// A back end with its readers. Tokens have a reader of their own, so that no query holds up a request.
class OpenStore {
 public:
  static Expected<std::unique_ptr<OpenStore>> open(const store::Settings& settings);

  /// For the writer's thread.
  [[nodiscard]] store::Backend& backend() const { return *backend_; }

  // Any thread may call these.
  [[nodiscard]] store::TokenBook& tokens() const { return *tokens_; }
  template <class Work>
  auto with_reader(Work work) {
    const std::lock_guard lock(reader_mutex_);
    return work(*reader_);
  }

 private:
  std::unique_ptr<store::Backend> backend_;
  std::unique_ptr<store::TokenBook> tokens_;
  std::mutex reader_mutex_;
  std::unique_ptr<store::Reader> reader_;
};

}  // namespace bluelight
