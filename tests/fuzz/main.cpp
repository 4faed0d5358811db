// fuzz --list                                   each target's name, and its runs for a brief check
// fuzz --target=NAME --seeds=FOLDER             writes the target's seeds
// fuzz --target=NAME [libFuzzer's arguments]    fuzzes it, or runs it on the files named
//
// Run it from the top of the repository. libFuzzer passes over the options that start with two dashes.

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <optional>

#include <fmt/core.h>
#include <spdlog/spdlog.h>

#include "base/text.hpp"
#include "fuzz/rig/mutations.hpp"
#include "fuzz/rig/target.hpp"

namespace bluelight::fuzz {
namespace {

Target chosen;
Seeds chosen_seeds;

std::vector<Target> all_targets() {
  std::vector<Target> targets;
  for (const auto more : {diameter_targets, session_targets, value_targets, yaml_targets, record_targets,
                          api_targets, site_targets}) {
    std::ranges::copy(more(), std::back_inserter(targets));
  }
  return targets;
}

/// In a file of seeds, a line of five dashes stands between one and the next.
Seeds seeds_of(const Target& target) {
  constexpr std::string_view divider = "\n-----\n";
  Seeds seeds = target.seeds != nullptr ? target.seeds() : Seeds{};
  for (const std::string& file : files(fmt::format("tests/fuzz/seeds/{}.txt", target.name))) {
    for (std::string_view rest = trim(file); !rest.empty();) {
      seeds.emplace_back(rest.substr(0, rest.find(divider)));
      rest.remove_prefix(std::min(seeds.back().size() + divider.size(), rest.size()));
    }
  }
  require(!seeds.empty(), "a target has seeds; run this from the top of the repository", target.name);
  return seeds;
}

std::optional<std::string_view> option(std::span<char*> arguments, std::string_view start) {
  for (const std::string_view argument : arguments) {
    if (argument.starts_with(start)) return argument.substr(start.size());
  }
  return std::nullopt;
}

Target choose(std::string_view name) {
  std::vector<std::string_view> known;
  for (const Target& target : all_targets()) {
    if (target.name == name) return target;
    known.push_back(target.name);
  }
  fmt::print(stderr, "fuzz: {}\n", unknown_name("target", name, known));
  std::exit(2);
}

void start(std::span<char*> arguments) {
  spdlog::set_level(spdlog::level::off);
  if (option(arguments, "--list")) {
    for (const Target& target : all_targets()) fmt::print("{} {}\n", target.name, target.brief_runs);
    std::exit(0);
  }
  chosen = choose(option(arguments, "--target=").value_or(""));
  chosen_seeds = seeds_of(chosen);
  if (const auto folder = option(arguments, "--seeds=")) {
    for (std::size_t index = 0; index < chosen_seeds.size(); ++index) {
      std::ofstream(fmt::format("{}/{:03}", *folder, index), std::ios::binary) << chosen_seeds[index];
    }
    std::exit(0);
  }
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(const int* count, char*** arguments) {
  start({*arguments, static_cast<std::size_t>(*count)});
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  chosen.run({data, size});
  return 0;
}

extern "C" std::size_t LLVMFuzzerCustomMutator(char* data, std::size_t size, std::size_t most,
                                               unsigned seed) {
  Dice dice(seed);
  return mutated(chosen.form, {data, size}, chosen_seeds, dice).copy(data, most);
}

}  // namespace bluelight::fuzz
