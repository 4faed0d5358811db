#include "runtime/open_store.hpp"

#include <algorithm>

namespace bluelight {

Expected<std::unique_ptr<OpenStore>> OpenStore::open(const store::Settings& settings,
                                                     store::Cluster::Start start) {
  auto opened = std::make_unique<OpenStore>();
  return opened->open_backend(settings, start)
      .and_then([&](std::unique_ptr<store::Backend> backend) {
        opened->backend_ = std::move(backend);
        return opened->backend_->open_reader();
      })
      .and_then([&](std::unique_ptr<store::Reader> reader) {
        opened->reader_ = std::move(reader);
        return opened->backend_->open_reader();
      })
      .and_then([&](std::unique_ptr<store::Reader> reader) {
        opened->tokens_ = std::make_unique<store::TokenBook>(std::move(reader));
        return start == store::Cluster::Start::first ? opened->read_tokens() : Expected<void>();
      })
      .map([&] { return std::move(opened); });
}

Expected<std::unique_ptr<store::Backend>> OpenStore::open_backend(const store::Settings& settings,
                                                                  store::Cluster::Start start) {
  if (settings.url.empty()) return store::open_backend(settings, store::Access::daemon);
  return store::Cluster::open(settings, start).map([this](std::unique_ptr<store::Cluster> cluster) {
    cluster_ = std::move(cluster);
    return cluster_->open_backend();
  });
}

const store::TokenBook& OpenStore::fresh_tokens() {
  // On PostgreSQL only the feed reads them, so that no request waits for the server.
  if (!cluster_) std::ignore = tokens_->refresh();
  return *tokens_;
}

std::optional<store::Token> OpenStore::authenticate(std::string_view secret) {
  if (!cluster_) return fresh_tokens().find(secret);
  cluster_->await_tokens(false);
  if (auto token = tokens_->find(secret)) return token;
  // It may have been made so lately that the news is still on its way.
  cluster_->await_tokens(true);
  return tokens_->find(secret);
}

Expected<std::vector<store::Document>> OpenStore::documents(std::string_view kind) {
  if (const std::lock_guard lock(handed_mutex_); handed_over_) {
    std::vector<store::Document> found;
    std::ranges::copy_if(*handed_over_, std::back_inserter(found),
                         [&](const store::Document& document) { return document.kind == kind; });
    return found;
  }
  return with_reader([&](store::Reader& reader) { return reader.documents(kind); });
}

void OpenStore::with_documents(std::vector<store::Document> documents, const std::function<void()>& work) {
  const auto hand = [this](std::optional<std::vector<store::Document>> handed) {
    const std::lock_guard lock(handed_mutex_);
    handed_over_ = std::move(handed);
  };
  hand(std::move(documents));
  work();
  hand(std::nullopt);
}

}  // namespace bluelight
