#include <algorithm>
#include <map>
#include <sstream>

#include <fmt/format.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include "base/text.hpp"
#include "base/units.hpp"
#include "yaml/tree.hpp"
#include "yaml/yaml.hpp"

namespace bluelight::yaml {
namespace {

constexpr std::size_t deepest = 32;
constexpr std::size_t most_values = 1'000'000;
constexpr std::size_t most_text = std::size_t{32} << 20;

/// How much a value would hold with its aliases written out.
struct Extent {
  std::size_t values = 0;
  std::size_t text = 0;
  std::size_t depth = 0;
};

struct Built {
  Tree::Pointer tree;
  Extent extent;
};

/// Builds a Tree from the parser's events, and stops it at the first limit passed.
class TreeBuilder final : public YAML::EventHandler {
 public:
  TreeBuilder(std::string file, bool encoding_guessed)
      : file_(std::make_shared<const std::string>(std::move(file))), encoding_guessed_(encoding_guessed) {}

  [[nodiscard]] Tree::Pointer root() const { return root_ ? root_ : make(Tree::Kind::nothing, 1); }

  [[noreturn]] void fail(int line, std::string_view cause) const {
    throw Error(*file_, line, std::string(cause));
  }

  [[noreturn]] void fail_too_deep(int line) const {
    fail(line, fmt::format("values are nested more than {} deep", deepest));
  }

  void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    add({make(Tree::Kind::nothing, mark.line + 1), {.values = 1}}, anchor);
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) fail(mark.line + 1, "this alias refers to a value that contains it");
    add(found->second, YAML::NullAnchor);
  }

  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& value) override {
    const int line = mark.line + 1;
    if (encoding_guessed_ && !is_ascii(value)) {
      fail(line, fmt::format("{} is in an unknown code page; save the file as UTF-8", in_quotes(value)));
    }
    if (tag == "?" && (value.starts_with("“") || value.starts_with("‘") || value.starts_with("„"))) {
      fail(line, fmt::format("{} has typographic quotes; use plain ones", printable(value)));
    }
    const auto tree = make(Tree::Kind::scalar, line);
    tree->text = value;
    add({tree, {.values = 1, .text = value.size()}}, anchor);
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open(Tree::Kind::list, mark.line + 1, anchor);
  }
  void OnSequenceEnd() override { close(); }

  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open(Tree::Kind::map, mark.line + 1, anchor);
  }
  void OnMapEnd() override { close(); }

 private:
  struct Open {
    std::shared_ptr<Tree> tree;
    YAML::anchor_t anchor;
    Extent extent{.values = 1, .depth = 1};
    std::map<std::string_view, int> key_lines;
  };

  /// A map, a list or an empty value stands at the line of its key, which is where a reader looks for it.
  [[nodiscard]] std::shared_ptr<Tree> make(Tree::Kind kind, int line) const {
    if (kind != Tree::Kind::scalar && !open_.empty()) {
      const Tree& parent = *open_.back().tree;
      if (parent.keys.size() > parent.values.size()) line = parent.keys.back()->line;
    }
    return std::make_shared<Tree>(Tree{.kind = kind, .line = line, .file = file_});
  }

  void open(Tree::Kind kind, int line, YAML::anchor_t anchor) {
    if (open_.size() == deepest) fail_too_deep(line);
    open_.push_back({.tree = make(kind, line), .anchor = anchor});
  }

  void close() {
    Open closed = std::move(open_.back());
    open_.pop_back();
    if (closed.key_lines.contains("<<")) expand_merge_key(closed);
    add({closed.tree, closed.extent}, closed.anchor);
  }

  /// `<<: *other` brings in the keys that the map does not have itself.
  void expand_merge_key(Open& closed) const {
    Tree& map = *closed.tree;
    const auto at = std::ranges::find(map.keys, "<<", &Tree::text) - map.keys.begin();
    const Tree::Pointer merged = *(map.values.begin() + at);
    closed.key_lines.erase("<<");
    map.keys.erase(map.keys.begin() + at);
    map.values.erase(map.values.begin() + at);
    for (const auto& other : merged->kind == Tree::Kind::list ? merged->values : std::vector{merged}) {
      if (other->kind != Tree::Kind::map) fail(map.line, "'<<' takes a map or a list of maps");
      for (std::size_t index = 0; index < other->keys.size(); ++index) {
        if (!closed.key_lines.emplace(other->keys[index]->text, 0).second) continue;
        map.keys.push_back(other->keys[index]);
        map.values.push_back(other->values[index]);
      }
    }
  }

  void add(const Built& built, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) anchors_[anchor] = built;
    if (open_.empty()) return set_root(built.tree);

    Open& parent = open_.back();
    parent.extent.values += built.extent.values;
    parent.extent.text += built.extent.text;
    parent.extent.depth = std::max(parent.extent.depth, built.extent.depth + 1);
    if (parent.extent.values > most_values || parent.extent.text > most_text ||
        parent.extent.depth > deepest) {
      fail(
          parent.tree->line,
          fmt::format("with each alias expanded this is past the limit of {} values, {} of text or {} levels",
                      most_values, format_size(most_text), deepest));
    }
    if (parent.tree->kind == Tree::Kind::map && parent.tree->keys.size() == parent.tree->values.size()) {
      return add_key(parent, built.tree);
    }
    parent.tree->values.push_back(built.tree);
  }

  void add_key(Open& map, const Tree::Pointer& key) const {
    if (key->kind != Tree::Kind::scalar) fail(key->line, "a key must be plain text");
    if (const auto [first, added] = map.key_lines.emplace(key->text, key->line); !added) {
      fail(key->line, fmt::format("duplicate key {}, first on line {}", in_quotes(key->text), first->second));
    }
    map.tree->keys.push_back(key);
  }

  void set_root(const Tree::Pointer& tree) {
    if (tree->kind == Tree::Kind::nothing) return;
    if (root_) fail(tree->line, "a second document starts here; the file may hold only one");
    root_ = tree;
  }

  std::shared_ptr<const std::string> file_;
  bool encoding_guessed_;
  std::vector<Open> open_;
  std::map<YAML::anchor_t, Built> anchors_;
  Tree::Pointer root_;
};

/// What pasting from a web page or a word processor leaves, and for which the parser would blame another
/// line.
std::string_view fault_in(std::string_view line) {
  const std::string_view content = trim(line);
  if (content.empty() || content.starts_with('#')) return {};
  if (line.substr(line.find_first_not_of(' ')).data() != content.data()) {
    return "this line is indented with a tab or a no-break space; use plain spaces";
  }
  if (line.starts_with("```")) return "this is a Markdown fence; remove it";
  const std::string_view after_key = content.substr(std::min(content.find(':'), content.size()));
  if (after_key.starts_with(":\u00a0") || content.starts_with("-\u00a0")) {
    return "a no-break space follows the ':' or '-'; use a plain space";
  }
  return {};
}

/// The parser scans a whole run of brackets into memory before it reports the first. This count takes no
/// notice of quotes and comments, so it allows far more than the real limit.
void check_brackets(const TreeBuilder& builder, std::string_view text) {
  std::size_t depth = 0;
  int line = 1;
  for (const char letter : text) {
    if (letter == '\n') ++line;
    if ((letter == ']' || letter == '}') && depth > 0) --depth;
    if ((letter == '[' || letter == '{') && ++depth > 100 * deepest) builder.fail_too_deep(line);
  }
}

void check_lines(const TreeBuilder& builder, std::string_view text) {
  for (int number = 1; !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find('\n'));
    if (const std::string_view fault = fault_in(line); !fault.empty()) builder.fail(number, fault);
    text.remove_prefix(std::min(line.size() + 1, text.size()));
  }
}

}  // namespace

Node parse(std::string_view bytes, std::string file, std::size_t limit) {
  if (bytes.size() > limit) {
    throw Error(fmt::format("{}: the text is larger than the limit of {}", printable(file),
                            format_size(static_cast<std::int64_t>(limit))));
  }
  const auto decoded = decode_text(std::string(bytes));
  if (!decoded) throw Error(fmt::format("{}: {}", printable(file), decoded.error()));

  TreeBuilder builder(std::move(file), decoded->guessed_line != 0);
  if (!trim(decoded->text).starts_with('{')) check_lines(builder, decoded->text);  // JSON may use tabs.
  check_brackets(builder, decoded->text);
  try {
    std::istringstream stream(decoded->text);
    YAML::Parser parser(stream);
    // On a stray comma the parser gives empty documents for ever.
    for (int documents = 0; parser.HandleNextDocument(builder); ++documents) {
      if (documents == 8) builder.fail(1, "not valid YAML: a stray comma, or many documents");
    }
  } catch (const YAML::Exception& error) {
    builder.fail(std::max(error.mark.line + 1, 1), "not valid YAML: " + printable(error.msg));
  }
  return {builder.root(), ""};
}

Node load(const std::string& path, std::size_t limit) {
  const auto bytes = read_file(path, limit);
  if (!bytes) throw Error(bytes.error());
  return parse(*bytes, path, limit);
}

}  // namespace bluelight::yaml
