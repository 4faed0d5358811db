#include <algorithm>
#include <map>

#include <fmt/format.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "yaml/tree.hpp"
#include "yaml/yaml.hpp"

namespace bluelight::yaml {
namespace {

std::string described(const Tree& tree) {
  switch (tree.kind) {
    case Tree::Kind::scalar:
      return in_quotes(tree.text);
    case Tree::Kind::list:
      return "a list";
    case Tree::Kind::map:
      return "a map";
    case Tree::Kind::nothing:
      break;
  }
  return "nothing";
}

Tree::Pointer merge_trees(const Tree::Pointer& base, const Tree::Pointer& changes) {
  if (base->kind != Tree::Kind::map) return changes;
  if (changes->kind == Tree::Kind::nothing) return base;  // All its lines are commented out.
  if (changes->kind != Tree::Kind::map) return changes;

  Tree map = *base;
  map.file = changes->file;
  map.line = changes->line;
  std::map<std::string_view, std::size_t> positions;
  for (const auto& key : base->keys) positions.emplace(key->text, positions.size());
  for (std::size_t index = 0; index < changes->keys.size(); ++index) {
    if (const auto found = positions.find(changes->keys[index]->text); found != positions.end()) {
      map.keys[found->second] = changes->keys[index];
      map.values[found->second] = merge_trees(map.values[found->second], changes->values[index]);
    } else {
      map.keys.push_back(changes->keys[index]);
      map.values.push_back(changes->values[index]);
    }
  }
  return std::make_shared<const Tree>(std::move(map));
}

}  // namespace

Error::Error(const std::string& in_file, int at_line, const std::string& why)
    : std::runtime_error(fmt::format("{}:{}: {}", printable(in_file), at_line, why)),
      file(in_file),
      line(at_line),
      cause(why) {}

Node::Node(std::shared_ptr<const Tree> tree, std::string keys)
    : tree_(std::move(tree)), keys_(std::move(keys)) {}

bool Node::is_map() const { return tree_->kind == Tree::Kind::map; }
bool Node::is_list() const { return tree_->kind == Tree::Kind::list; }
bool Node::is_scalar() const { return tree_->kind == Tree::Kind::scalar; }
bool Node::is(std::string_view word) const { return is_scalar() && lower_case(tree_->text) == word; }

const std::string& Node::file() const { return *tree_->file; }
int Node::line() const { return tree_->line; }

std::string Node::remark(std::string_view text) const {
  return fmt::format("{}:{}: {}{}{}", printable(file()), line(), keys_, keys_.empty() ? "" : ": ", text);
}

void Node::fail(std::string_view cause) const {
  throw Error(file(), line(), keys_ + (keys_.empty() ? "" : ": ") + std::string(cause));
}

const std::string& Node::text() const {
  if (!is_scalar()) fail("expected a single value, but found " + described(*tree_));
  return tree_->text;
}

bool Node::boolean() const {
  if (is("true") || is("yes") || is("on")) return true;
  if (is("false") || is("no") || is("off")) return false;
  fail("expected true or false, but found " + described(*tree_));
}

std::int64_t Node::integer(std::int64_t least, std::int64_t most) const {
  const std::int64_t value = parsed(parse_integer);
  if (value >= least && value <= most) return value;
  if (most == INT64_MAX) fail(fmt::format("{} is out of range; expected at least {}", value, least));
  fail(fmt::format("{} is out of range; expected {} to {}", value, least, most));
}

double Node::number() const { return parsed(parse_number); }
Bitrate Node::bitrate() const { return parsed(parse_bitrate); }
Duration Node::duration() const { return parsed(parse_duration); }
Share Node::share() const { return parsed(parse_share); }
std::int64_t Node::bytes() const { return parsed(parse_size); }

Rates Node::rates() const {
  if (!is_map()) return both_ways(bitrate());
  const Map directions = map({"uplink", "downlink"});
  return {directions["uplink"].bitrate(), directions["downlink"].bitrate()};
}

std::string Node::path() const {
  if (text().empty()) fail("the path is empty");
  if (text().starts_with('/')) return text();
  return file().substr(0, file().rfind('/') + 1) + text();
}

std::size_t Node::one_of(std::span<const std::string_view> names, std::string_view kind) const {
  const auto found = std::ranges::find(names, text());
  if (found == names.end()) fail(unknown_name(kind, text(), names));
  return static_cast<std::size_t>(found - names.begin());
}

std::vector<Node> Node::items() const {
  if (is_scalar() || is_map()) return {*this};
  std::vector<Node> nodes;
  nodes.reserve(tree_->values.size());
  for (const auto& value : tree_->values) {
    nodes.emplace_back(value, fmt::format("{}[{}]", keys_, nodes.size() + 1));
  }
  return nodes;
}

std::string Node::keys_to(std::string_view key) const {
  return keys_ + (keys_.empty() ? "" : ".") + printable(key, 60);
}

std::vector<Entry> Node::entries() const {
  if (is_scalar() || is_list()) fail("expected a map of 'key: value', but found " + described(*tree_));
  std::vector<Entry> pairs;
  pairs.reserve(tree_->keys.size());
  for (std::size_t index = 0; index < tree_->keys.size(); ++index) {
    const auto& key = tree_->keys[index];
    pairs.push_back({{key, keys_}, {tree_->values[index], keys_to(key->text)}});
  }
  return pairs;
}

Map Node::map(std::span<const std::string_view> keys) const {
  for (const Entry& entry : entries()) static_cast<void>(entry.key.one_of(keys, "key"));
  return Map(*this);
}

Map Node::map(std::initializer_list<std::string_view> keys) const { return map(std::span(keys)); }

std::optional<Node> Node::find(std::string_view key) const {
  for (std::size_t index = 0; index < tree_->keys.size(); ++index) {
    if (tree_->keys[index]->text == key) return Node(tree_->values[index], keys_to(key));
  }
  return std::nullopt;
}

Node Node::merged(const Node& changes) const { return {merge_trees(tree_, changes.tree_), keys_}; }

Node Node::without(std::string_view key) const {
  Tree map = *tree_;
  if (const auto found = std::ranges::find(map.keys, key, &Tree::text); found != map.keys.end()) {
    map.values.erase(map.values.begin() + (found - map.keys.begin()));
    map.keys.erase(found);
  }
  return {std::make_shared<const Tree>(std::move(map)), keys_};
}

Node Map::operator[](std::string_view key) const {
  if (auto value = find(key)) return std::move(*value);
  node_.fail(fmt::format("the key '{}' is missing", key));
}

Node Map::or_empty(std::string_view key) const {
  if (auto value = find(key)) return std::move(*value);
  const auto file = std::make_shared<const std::string>(node_.file());
  return {std::make_shared<const Tree>(Tree{.line = node_.line(), .file = file}), std::string(key)};
}

}  // namespace bluelight::yaml
