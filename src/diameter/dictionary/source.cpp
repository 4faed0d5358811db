#include "diameter/dictionary/source.hpp"

#include <charconv>
#include <span>

#include <fmt/format.h>

#include "base/embedded.hpp"
#include "base/text.hpp"

namespace bluelight {
std::span<const EmbeddedFile> dictionary_files();
}

namespace bluelight::diameter {
namespace {

constexpr std::size_t max_dictionary_bytes = std::size_t{4} << 20;

using Words = std::span<const std::string_view>;

std::vector<std::string_view> words_of(std::string_view line) {
  std::vector<std::string_view> words;
  for (line = trim(line.substr(0, line.find('#'))); !line.empty();) {
    std::size_t length = 1;
    while (length < line.size() && leading_space(line.substr(length)) == 0) ++length;
    words.push_back(line.substr(0, length));
    line = trim(line.substr(length));
  }
  return words;
}

template <class Number>
Expected<void> read_number(std::string_view word, Number& number) {
  const auto [end, error] = std::from_chars(word.begin(), word.end(), number);
  if (error != std::errc{} || end != word.end()) return fail(in_quotes(word) + " is no 32-bit number");
  return {};
}

/// Reads the lines of one file. `value`, `required`, `once` and `echo` belong to the entry above them.
class LineReader {
 public:
  explicit LineReader(DictionarySource& source) : source_(source) {}

  Expected<void> read(const std::string& place, std::string_view keyword, Words words) {
    if (keyword == "vendor" && words.size() == 1) return read_number(words[0], vendor_);
    if (keyword == "application" && words.size() == 2) return {};
    if (keyword == "command" && words.size() == 2) return read_command(place, words);
    if (keyword == "avp" && words.size() >= 3) return read_avp(place, words);
    if (keyword == "value" && words.size() == 2) return read_value(words);
    if (keyword == "required" || keyword == "once") return read_members(words, keyword == "required");
    if (keyword == "echo" && command_ != nullptr) {
      command_->echoed.insert(command_->echoed.end(), words.begin(), words.end());
      return {};
    }
    return fail("expected `vendor ID`, `avp NAME CODE TYPE [M]`, `value NAME NUMBER` or `required NAME...`");
  }

 private:
  Expected<void> read_command(const std::string& place, Words words) {
    avp_ = nullptr;
    command_ = &source_.commands.emplace_back(CommandDefinition{place, std::string(words[0])});
    return read_number(words[1], command_->code);
  }

  Expected<void> read_avp(const std::string& place, Words words) {
    const auto type = from_name<AvpType>(words[2]);
    if (!type) {
      return fail(fmt::format("{} is no type; use one of {}", in_quotes(words[2]),
                              fmt::join(names_of(AvpType{}), ", ")));
    }
    command_ = nullptr;
    avp_ = &source_.avps.emplace_back(
        AvpDefinition{.place = place, .name = std::string(words[0]), .vendor = vendor_, .type = *type});
    for (const std::string_view flag : words.subspan(3)) {
      if (flag == "M") {
        avp_->mandatory = true;
      } else if (flag == "opaque" && type == AvpType::grouped) {
        avp_->opaque = true;
      } else if (flag == "closed" && type == AvpType::enumerated) {
        avp_->closed = true;
      } else {
        return fail(fmt::format("{} is no flag of the type {}", in_quotes(flag), words[2]));
      }
    }
    return read_number(words[1], avp_->code);
  }

  Expected<void> read_value(Words words) {
    if (avp_ == nullptr || avp_->type != AvpType::enumerated) return fail("a value needs an Enumerated AVP");
    return read_number(words[1], avp_->values.emplace_back(NamedValue{std::string(words[0])}).value);
  }

  Expected<void> read_members(Words words, bool required) {
    const bool in_group = avp_ != nullptr && avp_->type == AvpType::grouped && !avp_->opaque;
    if (!in_group && command_ == nullptr) return fail("members need a command or a Grouped AVP");
    auto& members = in_group ? avp_->members : command_->members;
    for (const std::string_view name : words) members.push_back({std::string(name), required});
    return {};
  }

  DictionarySource& source_;
  std::uint32_t vendor_ = 0;
  AvpDefinition* avp_ = nullptr;
  CommandDefinition* command_ = nullptr;
};

}  // namespace

Expected<void> DictionarySource::read(std::string_view file_name, std::string_view text) {
  LineReader reader(*this);
  int number = 0;
  for (const std::string_view line : split(text, '\n')) {
    ++number;
    const auto words = words_of(line);
    if (words.empty()) continue;
    const std::string place = fmt::format("{}:{}", file_name, number);
    if (const auto read = reader.read(place, words[0], Words(words).subspan(1)); !read) {
      return fail(fmt::format("{}: {}", place, read.error()));
    }
  }
  return {};
}

Expected<DictionarySource> DictionarySource::load(const std::vector<std::string>& paths) {
  DictionarySource source;
  for (const EmbeddedFile& file : dictionary_files()) {
    if (const auto read = source.read(file.name, file.content); !read) return fail(read.error());
  }
  for (const std::string& path : paths) {
    auto bytes = read_file(path, max_dictionary_bytes);
    if (!bytes) return fail(bytes.error());
    const auto decoded = decode_text(std::move(*bytes));
    if (!decoded) return fail(fmt::format("{}: {}", path, decoded.error()));
    if (const auto read = source.read(path, decoded->text); !read) return fail(read.error());
  }
  return source;
}

}  // namespace bluelight::diameter
