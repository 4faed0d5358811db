#include "store/backend.hpp"

#include "store/postgres/postgres.hpp"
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
  return settings.url.empty() ? sqlite::open(settings, access) : postgres::open(settings, access);
}

}  // namespace bluelight::store
