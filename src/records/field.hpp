#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include <boost/json/fwd.hpp>

#include "base/expected.hpp"
#include "base/imsi.hpp"
#include "base/names.hpp"
#include "base/quantities.hpp"
#include "base/time.hpp"

namespace bluelight::records {

namespace json = boost::json;

struct FieldError {
  std::string field;  ///< Such as "assignments[2].role"; empty for the whole document.
  std::string cause;

  [[nodiscard]] std::string text() const { return field.empty() ? cause : field + ": " + cause; }
};

inline constexpr std::size_t max_id_length = 200;
inline constexpr std::size_t max_text_length = 1000;
/// Why `id` cannot name a record, if it cannot.
std::optional<std::string> fault_in_id(std::string_view id);
/// An id for what another system calls `name`, which is UTF-8 and not blank.
std::string id_from(std::string_view name);
/// At most `longest` bytes of UTF-8, cut between characters.
std::string shortened(std::string_view text, std::size_t longest);
/// RFC 3339, kept to the millisecond and within the years that can be written back.
Expected<Time> parse_source_time(std::string_view text);

/// A place in a JSON document, which may be absent; null counts as absent. Reading it as what it is not keeps
/// the document's first error and gives a harmless value, so a reader needs no checks of its own. See read().
class Field {
 public:
  Field(const json::value* value, std::string path, std::optional<FieldError>& error);

  explicit operator bool() const { return value_ != nullptr; }
  [[nodiscard]] bool is_text() const;
  [[nodiscard]] bool is_list() const;
  [[nodiscard]] bool is_object() const;

  [[nodiscard]] Field operator[](std::string_view key) const;
  /// Refuses any other member, and suggests the nearest.
  void allow(std::initializer_list<std::string_view> keys, std::span<const std::string_view> more = {}) const;
  /// These two give nothing where the field is absent. Members come in the order of their keys.
  [[nodiscard]] std::vector<Field> items(std::size_t most = SIZE_MAX) const;
  [[nodiscard]] std::vector<std::pair<std::string, Field>> members() const;

  // Each of these refuses an absent field.
  [[nodiscard]] std::string text(std::size_t longest = max_text_length) const;
  [[nodiscard]] std::string id() const;
  [[nodiscard]] bool flag() const;
  [[nodiscard]] std::int64_t integer(std::int64_t least, std::int64_t most) const;
  [[nodiscard]] double number(double least, double most) const;
  [[nodiscard]] Time time() const;
  [[nodiscard]] Duration duration() const;
  [[nodiscard]] Bitrate bitrate() const;
  [[nodiscard]] Imsi imsi() const;
  template <NamedEnum Enum>
  [[nodiscard]] Enum choice() const {
    return static_cast<Enum>(index_among(names_of(Enum{})));
  }
  /// `parse` takes the text and gives an Expected.
  template <class Parse>
  [[nodiscard]] auto parsed(Parse parse) const {
    auto result = parse(text());
    if (!result) refuse(result.error());
    return result.value_or(typename decltype(result)::value_type{});
  }

  // These allow for an absent one.
  [[nodiscard]] std::string text_or_empty() const { return value_ != nullptr ? text() : std::string(); }
  [[nodiscard]] std::string id_or_empty() const;
  [[nodiscard]] std::optional<bool> optional_flag() const;
  [[nodiscard]] std::optional<Time> optional_time() const;
  /// Sorted, each once.
  [[nodiscard]] std::vector<std::string> ids() const;

  void refuse(std::string cause) const;
  /// This field with an error of its own, for what another release may have written: allow() passes anything.
  [[nodiscard]] Field apart(std::optional<FieldError>& error) const;

 private:
  void refuse_as_not(std::string_view what) const;
  [[nodiscard]] bool expect(bool is_right, std::string_view what) const;
  [[nodiscard]] std::size_t index_among(std::span<const std::string_view> words) const;

  const json::value* value_;
  std::string path_;
  std::optional<FieldError>* error_;
  bool lenient_ = false;
};

/// What `reader` makes of the document's root Field, or the first error that it met.
template <class Reader>
auto read(const json::value& document, Reader reader)
    -> Expected<std::invoke_result_t<Reader, const Field&>, FieldError> {
  std::optional<FieldError> error;
  auto value = reader(Field(&document, {}, error));
  if (error) return fail(std::move(*error));
  return value;
}

}  // namespace bluelight::records
