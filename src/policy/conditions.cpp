#include "policy/conditions.hpp"

#include <algorithm>
#include <array>
#include <type_traits>

#include <fmt/format.h>

#include "base/text.hpp"

namespace bluelight {
namespace {

template <class Enum>
std::vector<std::string> words_of() {
  const auto all = names_of(Enum{});
  return {all.begin(), all.end()};
}

std::vector<std::string> numbers_between(int first, int last) {
  std::vector<std::string> words;
  for (int number = first; number <= last; ++number) words.push_back(std::to_string(number));
  return words;
}

template <auto Member>
AttributeField choice_field(std::string_view name, std::string_view meaning,
                            const std::vector<std::string>& words) {
  using Value = std::remove_cvref_t<decltype(Attributes{}.*Member)>;
  return {.name = name,
          .meaning = meaning,
          .words = words,
          .get = [](const Attributes& of) { return static_cast<std::size_t>(of.*Member); },
          .set = [](Attributes& of, std::size_t position) { of.*Member = static_cast<Value>(position); }};
}

template <auto Member>
AttributeField flag_field(std::string_view name, std::string_view meaning) {
  return choice_field<Member>(name, meaning, {"false", "true"});
}

/// `First` is the value of the first of `words`.
template <auto Member, std::size_t First>
AttributeField optional_field(std::string_view name, std::string_view meaning,
                              std::vector<std::string> words) {
  using Value = typename std::remove_cvref_t<decltype(Attributes{}.*Member)>::value_type;
  words.insert(words.begin(), "none");
  return {.name = name,
          .meaning = meaning,
          .words = std::move(words),
          .optional = true,
          .get = [](const Attributes& of) -> std::size_t {
            return of.*Member ? static_cast<std::size_t>(*(of.*Member)) + 1 - First : 0;
          },
          .set =
              [](Attributes& of, std::size_t position) {
                of.*Member =
                    position == 0 ? std::nullopt : std::optional(static_cast<Value>(position - 1 + First));
              }};
}

}  // namespace

std::span<const AttributeField, attribute_count> attribute_fields() {
  using A = Attributes;
  static const auto fields = std::to_array<AttributeField>({
      choice_field<&A::user_type>("user_type", "U1, the type of user", words_of<UserType>()),
      choice_field<&A::application_type>("application_type", "U2, the type of application",
                                         words_of<ApplicationType>()),
      {"role", "U3, the user's default role", &A::role},
      choice_field<&A::location>("location", "U4, in or out of the jurisdiction", words_of<Whereabouts>()),
      flag_field<&A::on_duty>("on_duty", "U5, whether the user is on duty"),
      flag_field<&A::responder_emergency>("responder_emergency", "U6, Responder Emergency is raised"),
      flag_field<&A::immediate_peril>("immediate_peril", "U7, Immediate Peril is raised"),
      optional_field<&A::incident_severity, 1>("incident_severity", "U8, from 1, the gravest",
                                               numbers_between(1, 5)),
      optional_field<&A::incident_role, 0>("incident_role", "U9, the role on the incident",
                                           words_of<IncidentRole>()),
      choice_field<&A::influence>("influence", "U10, the application's influence", words_of<Influence>()),
      {"application", "The application's id", &A::application},
      {"category", "The device's category", &A::category},
      {"user", "The user's id", &A::user},
      {"agency", "The agency's id", &A::agency},
      {"incident", "The incident's id", &A::incident},
      {"group", "The group's id", &A::group},
      {"apn", "The connection's APN", &A::apn},
      flag_field<&A::emergency_call>("emergency_call", "A call to an emergency service"),
      {"emergency_service", "Such as sos or sos.fire", &A::emergency_service},
      flag_field<&A::mps>("mps", "Multimedia Priority Service"),
      optional_field<&A::reservation_priority, 0>("reservation_priority", "From the AF; 0 is the lowest",
                                                  numbers_between(0, 15)),
  });
  return fields;
}

std::vector<std::string_view> attribute_names() {
  std::vector<std::string_view> all;
  for (const AttributeField& field : attribute_fields()) all.push_back(field.name);
  return all;
}

std::size_t attribute_index(std::string_view name) {
  const auto fields = attribute_fields();
  return static_cast<std::size_t>(std::ranges::find(fields, name, &AttributeField::name) - fields.begin());
}

Expected<std::size_t> AttributeField::position_of(std::string_view word) const {
  std::string wanted = lower_case(word);
  std::ranges::replace(wanted, '_', '-');
  if (is_flag() && (wanted == "yes" || wanted == "on")) return 1;
  if (is_flag() && (wanted == "no" || wanted == "off")) return 0;
  if (const auto found = std::ranges::find(words, wanted); found != words.end()) {
    return static_cast<std::size_t>(found - words.begin());
  }
  if (is_flag() || words[1].size() == 1) {
    return fail(fmt::format("{} is not one of {}", in_quotes(word), fmt::join(words, ", ")));
  }
  return fail(unknown_name("value", word, std::vector<std::string_view>(words.begin(), words.end())));
}

std::string_view AttributeField::value_in(const Attributes& attributes) const {
  if (text != nullptr) return attributes.*text;
  return words[std::min(get(attributes), words.size() - 1)];
}

std::string_view AttributeField::more_general(std::string_view value) const {
  const std::size_t dot = text == &Attributes::emergency_service ? value.rfind('.') : std::string_view::npos;
  return dot == std::string_view::npos ? std::string_view() : value.substr(0, dot);
}

bool Condition::accepts(std::string_view value) const {
  do {
    if (std::ranges::binary_search(values, value, std::less<>{})) return !negated;
    value = attribute_fields()[field].more_general(value);
  } while (!value.empty());
  return negated;
}

std::string Condition::text() const {
  constexpr std::size_t longest = 200;
  std::string listed;
  for (const std::string& value : values) {
    listed += (listed.empty() ? "" : " or ") + (value.empty() ? "none" : value);
    if (listed.size() > longest) break;
  }
  return fmt::format("{} is {}{}", attribute_fields()[field].name, negated ? "not " : "",
                     printable(listed, longest));
}

}  // namespace bluelight
