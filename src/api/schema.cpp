#include "api/schema.hpp"

#include <algorithm>
#include <cmath>

#include <boost/json/value.hpp>
#include <fmt/format.h>

#include "base/time.hpp"

namespace bluelight::api {

Schema Schema::named(std::string_view component) const {
  Schema changed = *this;
  changed.name = component;
  return changed;
}

Schema Schema::described(std::string_view text) const {
  Schema changed = *this;
  changed.description = text;
  return changed;
}

Schema Schema::or_null() const {
  Schema changed = *this;
  changed.nullable = true;
  return changed;
}

Schema Schema::between(std::int64_t low, std::int64_t high) const {
  Schema changed = *this;
  changed.least = low;
  changed.most = high;
  return changed;
}

Schema Schema::with(std::vector<Member> more) const {
  Schema changed = named("");
  for (Member& member : more) {
    std::erase_if(changed.members, [&](const Member& old) { return old.name == member.name; });
    changed.members.push_back(std::move(member));
  }
  return changed;
}

Schema Schema::ignoring_rest_of(const Schema& shown) const {
  Schema changed = named("");
  for (const Member& member : shown.members) {
    if (std::ranges::count(members, member.name, &Member::name) > 0) continue;
    changed.members.push_back({.name = member.name,
                               .schema = schema::any().described("Read-only, and ignored"),
                               .required = false,
                               .read_only = true});
  }
  return changed;
}

namespace schema {

Schema any() { return {.type = Schema::Type::any}; }
Schema text() { return {.type = Schema::Type::text}; }
Schema time() { return {.type = Schema::Type::text, .format = "date-time"}; }
Schema integer() { return {.type = Schema::Type::integer}; }
Schema number() { return {.type = Schema::Type::number}; }
Schema boolean() { return {.type = Schema::Type::boolean}; }
Schema list(Schema element) { return {.type = Schema::Type::list, .element = {std::move(element)}}; }
Schema map(Schema element) { return {.type = Schema::Type::map, .element = {std::move(element)}}; }
Schema object(std::vector<Member> members) {
  return {.type = Schema::Type::object, .members = std::move(members)};
}

Schema choice(std::span<const std::string_view> words) {
  Schema chosen = text();
  chosen.choices.assign(words.begin(), words.end());
  return chosen;
}

Member optional(std::string name, Schema schema) { return {std::move(name), std::move(schema), false}; }

Schema page(Schema item) {
  return object({{"items", list(std::move(item))},
                 {"next", text().or_null().described("The `cursor` of the next page; null after the last")}});
}

}  // namespace schema

namespace {

using Fault = std::optional<Problem>;

Fault conform_at(json::value& value, const Schema& schema, const std::string& field);

Problem fault_at(const std::string& field, std::string_view cause) {
  return field.empty() ? invalid("", fmt::format("the body {}", cause)) : invalid(field, cause);
}

std::string member_field(const std::string& parent, std::string_view name) {
  constexpr std::size_t longest_shown = 64;
  return fmt::format("{}{}{}", parent, parent.empty() ? "" : ".", name.substr(0, longest_shown));
}

Fault conform_bounds(double amount, const Schema& schema, const std::string& field, std::string_view unit) {
  if (!schema.least || !schema.most) return std::nullopt;
  if (amount >= static_cast<double>(*schema.least) && amount <= static_cast<double>(*schema.most)) {
    return std::nullopt;
  }
  return fault_at(field, fmt::format("must be from {} to {}{}", *schema.least, *schema.most, unit));
}

Fault conform_text(const json::value& value, const Schema& schema, const std::string& field) {
  const json::string* text = value.if_string();
  if (!schema.choices.empty() &&
      (!text || std::ranges::count(schema.choices, std::string_view(*text)) == 0)) {
    return fault_at(field, fmt::format("must be one of {}", fmt::join(schema.choices, ", ")));
  }
  if (!text) return fault_at(field, "must be a string");
  if (schema.format == "date-time") {
    if (const auto time = parse_time(*text); !time) return invalid(field, time.error());
  }
  return conform_bounds(static_cast<double>(text->size()), schema, field, " bytes long");
}

Fault conform_integer(json::value& value, const Schema& schema, const std::string& field) {
  constexpr double largest_exact = 9007199254740992.0;
  const double* real = value.if_double();
  if (real && std::abs(*real) <= largest_exact && std::trunc(*real) == *real) {
    value = static_cast<std::int64_t>(*real);
  }
  if (value.is_uint64()) return fault_at(field, "is too large");
  if (!value.is_int64()) return fault_at(field, "must be a whole number");
  return conform_bounds(static_cast<double>(value.get_int64()), schema, field, "");
}

Fault conform_list(json::value& value, const Schema& schema, const std::string& field) {
  json::array* items = value.if_array();
  if (!items) return fault_at(field, "must be an array");
  if (Fault fault = conform_bounds(static_cast<double>(items->size()), schema, field, " items long")) {
    return fault;
  }
  for (std::size_t index = 0; index < items->size(); ++index) {
    const std::string item_field = fmt::format("{}[{}]", field, index);
    if (Fault fault = conform_at((*items)[index], schema.element.front(), item_field)) return fault;
  }
  return std::nullopt;
}

Fault conform_map(json::value& value, const Schema& schema, const std::string& field) {
  if (!value.is_object()) return fault_at(field, "must be an object");
  for (auto& entry : value.get_object()) {
    const std::string entry_field = member_field(field, entry.key());
    if (Fault fault = conform_at(entry.value(), schema.element.front(), entry_field)) return fault;
  }
  return std::nullopt;
}

Problem unknown_member(const Schema& schema, const std::string& field) {
  std::vector<std::string_view> known;
  known.reserve(schema.members.size());
  for (const Member& member : schema.members) {
    if (!member.read_only) known.emplace_back(member.name);
  }
  if (known.empty()) return invalid(field, "is unknown; this object has no members");
  return invalid(field, fmt::format("is unknown; the members are {}", fmt::join(known, ", ")));
}

Fault conform_object(json::value& value, const Schema& schema, const std::string& field) {
  json::object* object = value.if_object();
  if (!object) return fault_at(field, "must be an object");
  for (const auto& entry : *object) {
    const auto is_it = [&](const Member& member) { return member.name == std::string_view(entry.key()); };
    if (std::ranges::none_of(schema.members, is_it)) {
      return unknown_member(schema, member_field(field, entry.key()));
    }
  }
  for (const Member& member : schema.members) {
    json::value* given = object->if_contains(member.name);
    if (member.read_only || (!member.required && (!given || given->is_null()))) {
      object->erase(member.name);
      continue;
    }
    const std::string place = member_field(field, member.name);
    if (!given) return invalid(place, "is required");
    if (Fault fault = conform_at(*given, member.schema, place)) return fault;
  }
  return std::nullopt;
}

Fault conform_at(json::value& value, const Schema& schema, const std::string& field) {
  if (value.is_null() && schema.nullable) return std::nullopt;
  switch (schema.type) {
    case Schema::Type::text:
      return conform_text(value, schema, field);
    case Schema::Type::integer:
      return conform_integer(value, schema, field);
    case Schema::Type::number:
      if (!value.is_number()) return fault_at(field, "must be a number");
      if (!std::isfinite(value.to_number<double>())) return fault_at(field, "is too large");
      return conform_bounds(value.to_number<double>(), schema, field, "");
    case Schema::Type::boolean:
      return value.is_bool() ? Fault{} : fault_at(field, "must be true or false");
    case Schema::Type::list:
      return conform_list(value, schema, field);
    case Schema::Type::map:
      return conform_map(value, schema, field);
    case Schema::Type::object:
      return conform_object(value, schema, field);
    default:
      return std::nullopt;
  }
}

}  // namespace

std::optional<Problem> conform(json::value& value, const Schema& schema) {
  return conform_at(value, schema, "");
}

}  // namespace bluelight::api
