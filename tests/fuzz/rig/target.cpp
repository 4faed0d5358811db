#include "fuzz/rig/target.hpp"

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>

#include <fmt/core.h>
#include <glob.h>

#include "base/text.hpp"

namespace bluelight::fuzz {
namespace {

struct ScratchFolder {
  ScratchFolder() { require(mkdtemp(path.data()) != nullptr, "there is a folder for temporary files"); }
  ~ScratchFolder() { std::filesystem::remove_all(path); }

  std::string path = std::filesystem::temp_directory_path() / "bluelight-fuzz-XXXXXX";
};

}  // namespace

void require(bool holds, std::string_view property, std::string_view evidence, std::source_location where) {
  if (holds) return;
  fmt::print(stderr, "{}:{}: it is not so that {}: {}\n", where.file_name(), where.line(), property,
             printable(evidence, 3000));
  std::abort();
}

void require_cause(std::string_view error, std::source_location where) {
  constexpr std::size_t longest = 2000;
  const bool has_control = std::ranges::any_of(error, [](unsigned char byte) { return byte < ' '; });
  require(!trim(error).empty() && error.size() <= longest && is_utf8(error) && !has_control,
          "an error is one short line that names a cause", error, where);
}

Seeds files(const std::string& pattern) {
  glob_t found{};
  Seeds contents;
  if (glob(pattern.c_str(), 0, nullptr, &found) != 0) return contents;
  for (const char* path : std::span(found.gl_pathv, found.gl_pathc)) {
    contents.push_back(required(read_file(path, SIZE_MAX), "a seed can be read"));
  }
  globfree(&found);
  return contents;
}

Seeds examples(const std::string& page, const std::string& language) {
  const std::string text = required(read_file(page, SIZE_MAX), "a page of the manual can be read");
  const std::string fence = "```" + language + "\n";
  Seeds blocks;
  for (std::size_t at = text.find(fence); at != std::string::npos; at = text.find(fence, at)) {
    at += fence.size();
    blocks.push_back(text.substr(at, text.find("```", at) - at));
  }
  return blocks;
}

std::string scratch_file(const std::string& name, std::string_view content) {
  static const ScratchFolder folder;
  const std::string path = folder.path + "/" + name;
  // Some file systems flush a file that is written over, which would take most of a run.
  std::filesystem::remove(path);
  std::ofstream(path, std::ios::binary) << content;
  return path;
}

}  // namespace bluelight::fuzz
