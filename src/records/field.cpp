#include "records/field.hpp"

#include <algorithm>
#include <cmath>

#include <boost/crc.hpp>
#include <boost/json/value.hpp>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/text.hpp"
#include "base/units.hpp"

namespace bluelight::records {
namespace {

bool is_control(char byte) { return static_cast<unsigned char>(byte) < ' ' || byte == '\x7f'; }

}  // namespace

std::optional<std::string> fault_in_id(std::string_view id) {
  if (id.empty() || id.size() > max_id_length)
    return fmt::format("an id is 1 to {} bytes long", max_id_length);
  if (!is_utf8(id) || std::ranges::any_of(id, is_control)) return "an id is UTF-8 with no control characters";
  if (id.find('/') != std::string_view::npos || id == "." || id == "..") {
    return "an id is one segment of a path: no slash, and not '.' or '..'";
  }
  if (trim(id) != id) return "an id has no space at either end";
  return std::nullopt;
}

std::string id_from(std::string_view name) {
  if (!fault_in_id(name)) return std::string(name);
  // A checksum keeps apart the names that differ only in what is lost here.
  boost::crc_32_type checksum;
  checksum.process_bytes(name.data(), name.size());
  std::string id = shortened(trim(name), max_id_length / 2);
  std::ranges::replace_if(id, [](char byte) { return byte == '/' || is_control(byte); }, '_');
  return fmt::format("{}-{:08x}", id, checksum.checksum());
}

std::string shortened(std::string_view text, std::size_t longest) {
  text = text.substr(0, longest);
  return std::string(text.substr(0, valid_utf8_length(text)));
}

Expected<Time> parse_source_time(std::string_view text) {
  constexpr Time latest = std::chrono::sys_days{std::chrono::year{9000} / 1 / 1};
  Expected<Time> parsed = parse_time(text);
  if (!parsed) return parsed;
  const Time time = std::chrono::floor<std::chrono::milliseconds>(*parsed);
  if (time <= Time{} || time >= latest) return fail("a time is after 1970 and before the year 9000");
  return time;
}

Field::Field(const json::value* value, std::string path, std::optional<FieldError>& error)
    : value_(value != nullptr && value->is_null() ? nullptr : value),
      path_(std::move(path)),
      error_(&error) {}

bool Field::is_text() const { return value_ != nullptr && value_->is_string(); }
bool Field::is_list() const { return value_ != nullptr && value_->is_array(); }
bool Field::is_object() const { return value_ != nullptr && value_->is_object(); }

Field Field::operator[](std::string_view key) const {
  const bool readable = value_ != nullptr && expect(is_object(), "an object");
  Field member{readable ? value_->get_object().if_contains(key) : nullptr,
               path_.empty() ? std::string(key) : fmt::format("{}.{}", path_, key), *error_};
  member.lenient_ = lenient_;
  return member;
}

Field Field::apart(std::optional<FieldError>& error) const {
  Field field(value_, path_, error);
  field.lenient_ = true;
  return field;
}

void Field::allow(std::initializer_list<std::string_view> keys,
                  std::span<const std::string_view> more) const {
  if (!expect(is_object(), "an object") || lenient_) return;
  for (const auto& member : value_->get_object()) {
    const std::string_view key = member.key();
    if (std::ranges::find(keys, key) != keys.end() || std::ranges::find(more, key) != more.end()) continue;
    std::vector<std::string_view> known(keys);
    known.insert(known.end(), more.begin(), more.end());
    (*this)[printable(key)].refuse(unknown_name("member", key, known));
    return;
  }
}

std::vector<Field> Field::items(std::size_t most) const {
  std::vector<Field> items;
  if (value_ == nullptr || !expect(is_list(), "a list")) return items;
  if (value_->get_array().size() > most) {
    refuse(fmt::format("has at most {} items", most));
    return items;
  }
  for (const json::value& item : value_->get_array()) {
    items.emplace_back(&item, fmt::format("{}[{}]", path_, items.size()), *error_).lenient_ = lenient_;
  }
  return items;
}

std::vector<std::pair<std::string, Field>> Field::members() const {
  std::vector<std::pair<std::string, Field>> members;
  if (value_ == nullptr || !expect(is_object(), "an object")) return members;
  for (const auto& member : value_->get_object()) members.emplace_back(member.key(), (*this)[member.key()]);
  std::ranges::sort(members, {}, &std::pair<std::string, Field>::first);
  return members;
}

std::string Field::text(std::size_t longest) const {
  if (!expect(is_text(), "text")) return {};
  if (value_->get_string().size() <= longest) return std::string(value_->get_string());
  refuse(fmt::format("is longer than {} bytes", longest));
  return {};
}

std::string Field::id() const {
  std::string id = text();
  if (auto fault = fault_in_id(id)) refuse(std::move(*fault));
  return id;
}

bool Field::flag() const {
  return expect(value_ != nullptr && value_->is_bool(), "true or false") && value_->get_bool();
}

std::int64_t Field::integer(std::int64_t least, std::int64_t most) const {
  const double value = value_ != nullptr && value_->is_number() ? value_->to_number<double>() : NAN;
  if (value == std::floor(value) && value >= static_cast<double>(least) &&
      value <= static_cast<double>(most)) {
    return static_cast<std::int64_t>(value);
  }
  refuse_as_not(fmt::format("a whole number from {} to {}", least, most));
  return least;
}

double Field::number(double least, double most) const {
  const double value = value_ != nullptr && value_->is_number() ? value_->to_number<double>() : NAN;
  // Boost.JSON may read a number one bit off, and a stored one at a bound must still be read.
  constexpr double slack = 1e-12;
  if (value >= least - slack && value <= most + slack) return std::clamp(value, least, most);
  refuse_as_not(fmt::format("a number from {} to {}", least, most));
  return least;
}

Time Field::time() const { return parsed(parse_source_time); }

Duration Field::duration() const {
  const Duration duration = parsed(parse_duration);
  if (duration >= std::chrono::seconds{1} && duration <= std::chrono::days{366}) return duration;
  refuse("must be from 1 s to 366 d");
  return std::chrono::seconds{1};
}

Bitrate Field::bitrate() const { return parsed(parse_bitrate); }
Imsi Field::imsi() const { return parsed(Imsi::parse); }

std::string Field::id_or_empty() const { return text_or_empty().empty() ? std::string() : id(); }

std::optional<bool> Field::optional_flag() const {
  return value_ != nullptr ? std::optional(flag()) : std::nullopt;
}

std::optional<Time> Field::optional_time() const {
  return value_ != nullptr ? std::optional(time()) : std::nullopt;
}

std::vector<std::string> Field::ids() const {
  std::vector<std::string> ids;
  for (const Field& item : items()) ids.push_back(item.id());
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  return ids;
}

void Field::refuse(std::string cause) const {
  if (!*error_) *error_ = FieldError{path_, std::move(cause)};
}

void Field::refuse_as_not(std::string_view what) const {
  refuse(value_ == nullptr ? fmt::format("is required, as {}", what) : fmt::format("must be {}", what));
}

bool Field::expect(bool is_right, std::string_view what) const {
  if (!is_right) refuse_as_not(what);
  return is_right;
}

std::size_t Field::index_among(std::span<const std::string_view> words) const {
  const auto found =
      is_text() ? std::ranges::find(words, std::string_view(value_->get_string())) : words.end();
  if (found != words.end()) return static_cast<std::size_t>(found - words.begin());
  refuse_as_not(fmt::format("one of {}", fmt::join(words, ", ")));
  return 0;
}

}  // namespace bluelight::records
