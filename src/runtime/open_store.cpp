#include "runtime/open_store.hpp"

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
        return start == store::Cluster::Start::first ? opened->tokens_->refresh() : Expected<void>();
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
  std::ignore = tokens_->refresh();
  return *tokens_;
}

std::optional<store::Token> OpenStore::authenticate(std::string_view secret) {
  if (auto token = fresh_tokens().find(secret); token || !cluster_) return token;
  // It may have been made so lately that the news is still on its way.
  cluster_->doubt_tokens();
  return fresh_tokens().find(secret);
}

}  // namespace bluelight
