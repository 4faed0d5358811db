#pragma once

#include "store/backend.hpp"

namespace bluelight::store::sqlite {

Expected<std::unique_ptr<Backend>> open(const Settings& settings, Access access);
Expected<std::unique_ptr<Reader>> open_reader(const std::string& path);
Expected<void> copy(const std::string& path, const std::string& target,
                    const std::function<void(double)>& progress);
/// Makes a new store with what `fill` writes. The file appears only once it is whole.
Expected<void> make(const std::string& target, const std::function<Expected<void>(Backend&)>& fill);

}  // namespace bluelight::store::sqlite
