#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "api/problem.hpp"
#include "base/names.hpp"

namespace bluelight::api {

struct Member;

/// The shape of a JSON value. It documents a route in OpenAPI, and a request's body is held to it before
/// its handler runs. Make one with the functions of namespace `schema`.
struct Schema {
  enum class Type : std::uint8_t { none, any, text, integer, number, boolean, list, map, object };

  Type type = Type::none;
  std::string name;  ///< Makes it a component, which generated clients know by this name.
  std::string description;
  bool nullable = false;
  std::string format;
  std::vector<std::string> choices;
  std::optional<std::int64_t> least;  ///< Bounds a number, or the length of a text or list.
  std::optional<std::int64_t> most;
  std::vector<Schema> element;  ///< Of a list or map: exactly one.
  std::vector<Member> members;  ///< An object has no others.

  [[nodiscard]] Schema named(std::string_view component) const;
  [[nodiscard]] Schema described(std::string_view text) const;
  [[nodiscard]] Schema or_null() const;
  [[nodiscard]] Schema between(std::int64_t low, std::int64_t high) const;
  /// This object with further members, and without its name.
  [[nodiscard]] Schema with(std::vector<Member> more) const;
  /// This body, which also passes over the other members of `shown`, so that what a GET gave can be PUT back.
  [[nodiscard]] Schema ignoring_rest_of(const Schema& shown) const;
};

struct Member {
  std::string name;
  Schema schema;
  bool required = true;
  bool read_only = false;  ///< A request may have it, and it is removed before the handler runs.
};

namespace schema {

Schema any();
Schema text();
Schema time();
Schema integer();
Schema number();
Schema boolean();
Schema list(Schema element);
/// An object with any keys.
Schema map(Schema element);
Schema object(std::vector<Member> members);
Schema choice(std::span<const std::string_view> words);
template <NamedEnum Enum>
Schema choice() {
  return choice(names_of(Enum{}));
}
/// In a request, null stands for leaving it out, and is removed before the handler runs.
Member optional(std::string name, Schema schema);
/// {"items": […], "next": CURSOR|null}
Schema page(Schema item);

}  // namespace schema

/// The first way in which `value` departs from `schema`. A whole number becomes an int64.
std::optional<Problem> conform(json::value& value, const Schema& schema);

}  // namespace bluelight::api
