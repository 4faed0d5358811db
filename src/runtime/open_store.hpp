#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <string_view>
#include <vector>

#include "store/cluster.hpp"
#include "store/token_book.hpp"

namespace bluelight {

/// A back end with its readers. Tokens have a reader of their own, so that no query holds up a request.
class OpenStore {
 public:
  static Expected<std::unique_ptr<OpenStore>> open(const store::Settings& settings,
                                                   store::Cluster::Start start);

  /// For the writer's thread.
  [[nodiscard]] store::Backend& backend() const { return *backend_; }

  // Any thread may call these.

  /// Null on SQLite.
  [[nodiscard]] store::Cluster* cluster() const { return cluster_.get(); }
  /// An emergency must get in while the store cannot be read, so the last known tokens then stand.
  const store::TokenBook& fresh_tokens();
  std::optional<store::Token> authenticate(std::string_view secret);
  Expected<void> read_tokens() { return tokens_->refresh(); }
  Expected<std::vector<store::Document>> documents(std::string_view kind);
  /// During `work`, documents() gives these: a takeover must neither wait for the store nor fail with it.
  void with_documents(std::vector<store::Document> documents, const std::function<void()>& work);
  template <class Work>
  auto with_reader(Work work) {
    const std::lock_guard lock(reader_mutex_);
    return work(*reader_);
  }

 private:
  Expected<std::unique_ptr<store::Backend>> open_backend(const store::Settings& settings,
                                                         store::Cluster::Start start);

  std::unique_ptr<store::Backend> backend_;
  std::unique_ptr<store::TokenBook> tokens_;
  std::mutex reader_mutex_;
  std::unique_ptr<store::Reader> reader_;
  std::mutex handed_mutex_;
  std::optional<std::vector<store::Document>> handed_over_;
  std::unique_ptr<store::Cluster> cluster_;  ///< Last, since its threads use the tokens.
};

}  // namespace bluelight
