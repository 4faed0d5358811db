#pragma once

// Typed reading of YAML. A reader is straight-line code inside attempt(), and stops at the first mistake:
//
//   return yaml::attempt([&] {
//     const yaml::Map map = yaml::load(path).map({"name", "timeout", "peers"});
//     Settings settings{.name = map["name"].text()};
//     map.read("timeout", settings.timeout);
//     for (const yaml::Node& peer : map.items("peers")) settings.peers.push_back(read_peer(peer));
//     return settings;
//   });

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "base/expected.hpp"
#include "base/names.hpp"
#include "base/quantities.hpp"
#include "base/time.hpp"

namespace bluelight::yaml {

inline constexpr std::size_t largest_file = std::size_t{4} << 20;

/// "FILE:LINE: KEY.KEY: cause". Everything here throws it, and attempt() catches it.
class Error : public std::runtime_error {
 public:
  /// A fault of a whole file, which `text` names.
  explicit Error(const std::string& text) : std::runtime_error(text), cause(text) {}
  Error(const std::string& in_file, int at_line, const std::string& why);

  std::string file;
  int line = 0;
  std::string cause;
};

template <class Reader>
auto attempt(Reader&& reader) -> Expected<decltype(reader())> {
  try {
    return reader();
  } catch (const Error& error) {
    return bluelight::fail(error.what());
  }
}

class Map;
struct Entry;
struct Tree;

/// A value that knows where it was written. Cheap to copy.
class Node {
 public:
  Node(std::shared_ptr<const Tree> tree, std::string keys);

  [[nodiscard]] bool is_map() const;
  [[nodiscard]] bool is_list() const;
  [[nodiscard]] bool is_scalar() const;
  /// Whether it is this word, in any case: "none", say, in place of a quantity.
  [[nodiscard]] bool is(std::string_view word) const;

  [[nodiscard]] const std::string& file() const;
  [[nodiscard]] int line() const;
  /// "FILE:LINE: KEY.KEY: text", for a warning.
  [[nodiscard]] std::string remark(std::string_view text) const;
  [[noreturn]] void fail(std::string_view cause) const;

  /// As written, so digits keep their leading zeros.
  [[nodiscard]] const std::string& text() const;
  [[nodiscard]] bool boolean() const;
  [[nodiscard]] std::int64_t integer(std::int64_t least = INT64_MIN, std::int64_t most = INT64_MAX) const;
  [[nodiscard]] double number() const;
  [[nodiscard]] Bitrate bitrate() const;
  /// One bit rate for both directions, or {uplink: …, downlink: …}.
  [[nodiscard]] Rates rates() const;
  [[nodiscard]] Duration duration() const;
  [[nodiscard]] Share share() const;
  [[nodiscard]] std::int64_t bytes() const;
  /// A relative path starts at the file that holds it.
  [[nodiscard]] std::string path() const;
  /// The position of the text among `names`, each of which is a `kind`, such as "category".
  [[nodiscard]] std::size_t one_of(std::span<const std::string_view> names, std::string_view kind) const;

  template <NamedEnum Enum>
  [[nodiscard]] Enum choice() const {
    return static_cast<Enum>(one_of(names_of(Enum{}), "value"));
  }
  /// Through a parser that gives an Expected: node.parsed(Imsi::parse).
  template <class Parser>
  [[nodiscard]] auto parsed(Parser parser) const {
    auto value = parser(text());
    if (!value) fail(value.error());
    return std::move(*value);
  }

  /// A lone value reads as a list of one, and no value as an empty list.
  [[nodiscard]] std::vector<Node> items() const;
  /// A map with fixed keys: any other is an error. No value reads as an empty map.
  [[nodiscard]] Map map(std::span<const std::string_view> keys) const;
  [[nodiscard]] Map map(std::initializer_list<std::string_view> keys) const;
  /// A map whose keys the user chooses, in the order written.
  [[nodiscard]] std::vector<Entry> entries() const;
  /// Looks at one key of a map and checks no other.
  [[nodiscard]] std::optional<Node> find(std::string_view key) const;

  /// This, with `changes` laid over it: maps merge, and everything else replaces.
  [[nodiscard]] Node merged(const Node& changes) const;
  [[nodiscard]] Node without(std::string_view key) const;

 private:
  [[nodiscard]] std::string keys_to(std::string_view key) const;

  std::shared_ptr<const Tree> tree_;
  std::string keys_;
};

struct Entry {
  Node key;
  Node value;
};

/// A map whose keys are known to be valid.
class Map {
 public:
  explicit Map(Node node) : node_(std::move(node)) {}

  [[nodiscard]] const Node& node() const { return node_; }
  /// A key that must be there.
  [[nodiscard]] Node operator[](std::string_view key) const;
  [[nodiscard]] std::optional<Node> find(std::string_view key) const { return node_.find(key); }

  // Each is empty where the key is absent.
  [[nodiscard]] std::vector<Node> items(std::string_view key) const { return or_empty(key).items(); }
  [[nodiscard]] std::vector<Entry> entries(std::string_view key) const { return or_empty(key).entries(); }
  [[nodiscard]] Map map(std::string_view key, std::initializer_list<std::string_view> keys) const {
    return or_empty(key).map(keys);
  }

  /// Leaves `target` alone where the key is absent. It may be optional, or a vector.
  template <class Value>
  void read(std::string_view key, Value& target) const {
    if (const auto value = find(key)) assign(*value, target);
  }
  /// The same for a whole number, which must have bounds.
  template <class Integer>
  void read(std::string_view key, Integer& target, std::int64_t least, std::int64_t most) const {
    if (const auto value = find(key)) target = static_cast<Integer>(value->integer(least, most));
  }

 private:
  [[nodiscard]] Node or_empty(std::string_view key) const;

  static void assign(const Node& node, std::string& target) { target = node.text(); }
  static void assign(const Node& node, bool& target) { target = node.boolean(); }
  static void assign(const Node& node, double& target) { target = node.number(); }
  static void assign(const Node& node, Bitrate& target) { target = node.bitrate(); }
  static void assign(const Node& node, Rates& target) { target = node.rates(); }
  static void assign(const Node& node, Duration& target) { target = node.duration(); }
  static void assign(const Node& node, Share& target) { target = node.share(); }
  template <NamedEnum Enum>
  static void assign(const Node& node, Enum& target) {
    target = node.choice<Enum>();
  }
  template <class Value>
  static auto assign(const Node& node, Value& target) -> decltype(void(Value::parse(""))) {
    target = node.parsed(Value::parse);
  }
  template <class Value>
  static void assign(const Node& node, std::optional<Value>& target) {
    Value value{};
    assign(node, value);
    target = std::move(value);
  }
  template <class Value>
  static void assign(const Node& node, std::vector<Value>& target) {
    target.clear();
    for (const Node& item : node.items()) assign(item, target.emplace_back());
  }

  Node node_;
};

/// One document in any encoding that decode_text() finds. Its size, depth and aliases are bounded, and a key
/// that stands twice is an error.
Node load(const std::string& path, std::size_t limit = largest_file);
/// `file` is what errors call it, and where its relative paths start.
Node parse(std::string_view bytes, std::string file, std::size_t limit = largest_file);

}  // namespace bluelight::yaml
