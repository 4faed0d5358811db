#include "runtime/open_store.hpp"

namespace bluelight {

Expected<std::unique_ptr<OpenStore>> OpenStore::open(const store::Settings& settings) {
  auto opened = std::make_unique<OpenStore>();
  return store::open_backend(settings, store::Access::daemon)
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
        return opened->tokens_->refresh();
      })
      .map([&] { return std::move(opened); });
}

}  // namespace bluelight
