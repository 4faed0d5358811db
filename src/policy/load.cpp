#include "policy/load.hpp"

#include <algorithm>
#include <array>
#include <climits>
#include <cstdlib>
#include <filesystem>

#include <fmt/format.h>

#include "base/embedded.hpp"
#include "base/text.hpp"
#include "policy/layers.hpp"
#include "policy/read/reading.hpp"

namespace bluelight {

std::span<const EmbeddedFile> shipped_policy_files();

namespace {

constexpr std::string_view policy_suffix = ".yaml";
constexpr std::size_t most_layers = 16;

std::optional<std::string_view> shipped_text(std::string_view name) {
  return find_embedded(shipped_policy_files(), fmt::format("{}{}", name, policy_suffix));
}

/// The same for every path to one file.
std::string file_identity(const std::string& path) {
  std::array<char, PATH_MAX> resolved{};
  return realpath(path.c_str(), resolved.data()) != nullptr ? resolved.data() : path;
}

std::string folder_of(const std::string& path) { return path.substr(0, path.rfind('/') + 1); }

/// `written` is how the user put `path`. A bare word that is no file was probably meant as a name.
Expected<std::string> read_policy_file(const std::string& path, std::string_view written, std::size_t limit) {
  auto bytes = read_file(path, limit);
  if (std::error_code error; !bytes && std::filesystem::file_size(path, error) > limit && !error) {
    return fail(bytes.error() + " (limits.policy_bytes)");
  }
  if (bytes || written.substr(written.rfind('/') + 1).find('.') != std::string_view::npos) return bytes;
  const std::string hint =
      unknown_name("shipped policy", written.substr(written.rfind('/') + 1), shipped_policies());
  return fail(fmt::format("{}; {}", bytes.error(), hint));
}

Expected<std::string> policy_bytes(const std::string& name_or_path, std::size_t limit) {
  if (const auto text = shipped_text(name_or_path)) return std::string(*text);
  return read_policy_file(name_or_path, name_or_path, limit);
}

/// Parses a layer, and adds its text to `texts`.
yaml::Node parse_layer(std::string_view bytes, const std::string& file, std::size_t limit,
                       std::vector<PolicyLayer>& texts) {
  yaml::Node layer = yaml::parse(bytes, file, limit);
  texts.push_back({printable(file, PATH_MAX), decode_text(std::string(bytes)).value().text});
  return layer;
}

/// The document and those that it extends, itself first.
std::vector<yaml::Node> layers_of(const yaml::Node& top, std::optional<std::string> folder, std::size_t limit,
                                  std::vector<PolicyLayer>& texts) {
  std::vector<yaml::Node> layers{top};
  std::vector<std::string> files{file_identity(top.file())};
  while (const auto extends = layers.back().find("extends")) {
    const std::string& target = extends->text();
    if (layers.size() == most_layers)
      extends->fail(fmt::format("more than {} policies extend each other", most_layers));
    if (const auto text = shipped_text(target)) {
      layers.push_back(parse_layer(*text, target, yaml::largest_file, texts));
      continue;
    }
    if (!folder || target.empty()) extends->fail(unknown_name("shipped policy", target, shipped_policies()));

    const std::string path = target.starts_with('/') ? target : *folder + target;
    if (std::ranges::count(files, file_identity(path)) > 0) {
      std::string chain;
      for (const yaml::Node& layer : layers) chain += printable(layer.file()) + " -> ";
      extends->fail(fmt::format("these policies extend each other in a loop: {}{}", chain, printable(path)));
    }
    const auto bytes = read_policy_file(path, target, limit);
    if (!bytes) extends->fail(bytes.error());
    files.push_back(file_identity(path));
    folder = folder_of(path);
    layers.push_back(parse_layer(*bytes, path, limit, texts));
  }
  return layers;
}

/// It keeps the name that it has without the changes.
Policy read_changed_policy(std::vector<yaml::Node> layers, const std::vector<yaml::Node>& changes) {
  Policy plain = reading::read_policy(layers);
  if (changes.empty()) return plain;
  layers.insert(layers.begin(), changes.rbegin(), changes.rend());
  Policy changed = reading::read_policy(layers);
  changed.name = plain.name;
  return changed;
}

template <class Reader>
LoadedPolicy attempt_policy(Reader reader) {
  try {
    return std::make_shared<const Policy>(reader());
  } catch (const yaml::Error& error) {
    return fail(PolicyError{error.file, error.line, error.cause});
  }
}

}  // namespace

std::string PolicyError::text() const { return line == 0 ? cause : yaml::Error(file, line, cause).what(); }

std::vector<std::string_view> shipped_policies() {
  std::vector<std::string_view> found;
  for (const EmbeddedFile& file : shipped_policy_files()) {
    found.push_back(file.name.substr(0, file.name.size() - policy_suffix.size()));
  }
  return found;
}

bool is_shipped_policy(std::string_view name) { return shipped_text(name).has_value(); }

LoadedPolicy load_policy(const std::string& name_or_path, std::size_t limit) {
  const auto bytes = policy_bytes(name_or_path, limit);
  if (!bytes) return fail(PolicyError{.cause = bytes.error()});
  return policy_from_text(*bytes, name_or_path, folder_of(name_or_path), limit);
}

Expected<std::string> policy_text(const std::string& name_or_path, std::size_t limit) {
  return policy_bytes(name_or_path, limit)
      .and_then([](const std::string& bytes) { return decode_text(bytes); })
      .map([](const DecodedText& decoded) { return decoded.text; });
}

Expected<yaml::Node> policy_document(const std::string& name_or_path) {
  return policy_bytes(name_or_path, yaml::largest_file).map([&](const std::string& bytes) {
    return yaml::parse(bytes, name_or_path);
  });
}

Policy read_policy_under(const yaml::Node& document, const std::vector<yaml::Node>& changes) {
  std::vector<PolicyLayer> texts;
  return read_changed_policy(layers_of(document, folder_of(document.file()), yaml::largest_file, texts),
                             changes);
}

LoadedPolicy policy_from_text(std::string_view text, const std::string& name,
                              const std::optional<std::string>& folder, std::size_t limit) {
  std::optional<std::string> start = folder;
  if (start && !start->empty() && !start->ends_with('/')) *start += '/';
  const std::size_t bound = shipped_text(name) == text ? text.size() : limit;
  return attempt_policy([&] {
    std::vector<PolicyLayer> texts;
    Policy policy =
        reading::read_policy(layers_of(parse_layer(text, name, bound, texts), start, limit, texts));
    policy.layers = std::move(texts);
    return policy;
  });
}

LoadedPolicy policy_from_layers(const std::vector<PolicyLayer>& layers,
                                const std::optional<PolicyLayer>& changes) {
  if (layers.empty() || layers.size() > most_layers)
    return fail(PolicyError{.cause = fmt::format("a policy has 1 to {} layers", most_layers)});
  const auto parse = [](const PolicyLayer& layer) {
    return yaml::parse(layer.text, layer.file, layer.text.size());
  };
  return attempt_policy([&] {
    std::vector<yaml::Node> nodes;
    std::ranges::transform(layers, std::back_inserter(nodes), parse);
    Policy policy =
        read_changed_policy(nodes, changes ? std::vector{parse(*changes)} : std::vector<yaml::Node>{});
    policy.layers = layers;
    return policy;
  });
}

}  // namespace bluelight
