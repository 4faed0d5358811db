#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>
#include <string>

#include <gmock/gmock.h>

#include "store/backend.hpp"

namespace bluelight::store {

class ScratchFolder {
 public:
  ScratchFolder() : path_((std::filesystem::temp_directory_path() / "bluelight-XXXXXX").string()) {
    EXPECT_NE(mkdtemp(path_.data()), nullptr);
  }
  ~ScratchFolder() { std::filesystem::remove_all(path_); }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  std::string operator/(const std::string& name) const { return path_ + "/" + name; }

 private:
  std::string path_;
};

inline std::string bytes_of(const std::string& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

template <class Value>
Value must(Expected<Value> result) {
  if (!result) throw std::runtime_error(result.error());
  if constexpr (!std::is_void_v<Value>) return std::move(*result);
}

template <class Value>
std::string error_of(const Expected<Value>& result) {
  return result ? "no error" : result.error();
}

/// An empty record erases the call.
inline ChangeSet& add_call(ChangeSet& set, std::uint64_t id, std::string_view record,
                           std::uint64_t connection = 0) {
  set.sessions.push_back({SessionKind::call, id, connection, set.records.size(), record.size()});
  set.records += record;
  return set;
}

inline ChangeSet call_set(std::uint64_t serial, std::uint64_t id, std::string_view record) {
  ChangeSet set{.serial = serial};
  return add_call(set, id, record);
}

inline Expected<void> write_set(Backend& backend, const ChangeSet& set) {
  std::atomic<std::uint64_t> steps = 0;
  return backend.write({&set, 1}, steps);
}

using Calls = std::map<std::uint64_t, std::string>;

inline Calls calls_in(Backend& backend) {
  Calls calls;
  must(must(backend.open_reader())->walk(SessionKind::call, [&](std::uint64_t id, std::string_view record) {
    calls.emplace(id, record);
    return Expected<void>();
  }));
  return calls;
}

}  // namespace bluelight::store
