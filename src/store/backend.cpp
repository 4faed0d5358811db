#include "store/backend.hpp"

#include "store/sqlite/sqlite.hpp"

namespace bluelight::store {

Expected<std::vector<Document>> Reader::documents(std::string_view kind) {
  std::vector<Document> found;
  const auto keep = [&](Document document) -> Expected<void> {
    found.push_back(std::move(document));
    return {};
  };
  return walk(Shelf::documents, kind, keep).map([&] { return std::move(found); });
}

Expected<std::unique_ptr<Backend>> open_backend(const Settings& settings, Access access) {
  return sqlite::open(settings, access);
}

Expected<void> back_up(const Settings& settings, const std::string& target,
                       const std::function<void(double)>& progress) {
  return sqlite::copy(settings.location, target, progress);
}

}  // namespace bluelight::store
