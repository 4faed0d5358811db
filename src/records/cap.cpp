#include "records/cap.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include <fmt/format.h>
#include <pugixml.hpp>

#include "base/text.hpp"
#include "records/parts.hpp"

namespace bluelight::records {
namespace {

/// In the order of FEMA's types, 1 to 5.
enum class CapSeverity : std::uint8_t { extreme, severe, moderate, minor, unknown };
constexpr auto names_of(CapSeverity /*tag*/) {
  return names("Extreme", "Severe", "Moderate", "Minor", "Unknown");
}

constexpr std::size_t longest_cap_name = 400;
constexpr std::size_t max_alert_references = 256;
constexpr std::size_t max_alert_shapes = 1000;

std::string_view local_name(pugi::xml_node node) {
  const std::string_view name = node.name();
  return name.substr(name.find(':') + 1);
}

std::vector<pugi::xml_node> children_called(pugi::xml_node parent, std::string_view name) {
  std::vector<pugi::xml_node> found;
  for (const pugi::xml_node child : parent.children()) {
    if (child.type() == pugi::node_element && local_name(child) == name) found.push_back(child);
  }
  return found;
}

std::vector<std::string_view> words_in(std::string_view text) {
  std::vector<std::string_view> words = split(text, ' ');
  std::erase(words, std::string_view());
  return words;
}

std::optional<double> cap_number(std::string_view text) {
  double value = 0;
  if (text.starts_with('+')) text.remove_prefix(1);
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  return error == std::errc{} && end == text.end() && std::isfinite(value) ? std::optional(value)
                                                                           : std::nullopt;
}

/// Like a Field, it keeps the first error and reads on.
class CapReader {
 public:
  std::optional<FieldError> error;

  CapAlert read(pugi::xml_node root) {
    CapAlert alert{.name = {name_part(root, "sender"), name_part(root, "identifier")},
                   .sent = time(root, "sent"),
                   .status = choice<CapAlert::Status>(root, "status"),
                   .type = choice<CapAlert::Type>(root, "msgType"),
                   .references = references(root)};
    const std::vector<pugi::xml_node> blocks = children_called(root, "info");
    for (const pugi::xml_node info : blocks) add_info(info, alert);
    alert.all_clear = !blocks.empty() && !alert.severity;
    if (alert.type == CapAlert::Type::cancel && alert.references.empty()) {
      refuse("references", "a Cancel must name what it cancels");
    }
    return alert;
  }

 private:
  void refuse(std::string_view field, std::string cause) {
    if (!error) error = FieldError{std::string(field), std::move(cause)};
  }

  /// With line breaks as spaces.
  std::string content(pugi::xml_node element) {
    std::string text;
    for (const pugi::xml_node part : element.children()) text += part.value();
    std::ranges::replace_if(text, [](char byte) { return static_cast<unsigned char>(byte) < ' '; }, ' ');
    if (is_utf8(text)) return std::string(trim(text));
    refuse(local_name(element), "is not valid in the document's encoding");
    return {};
  }

  std::string text(pugi::xml_node parent, std::string_view name) {
    const std::vector<pugi::xml_node> found = children_called(parent, name);
    if (found.size() > 1) refuse(name, "comes twice");
    return found.empty() ? std::string() : content(found.front());
  }

  std::string name_part(pugi::xml_node parent, std::string_view name) {
    std::string part = text(parent, name);
    if (part.empty() || part.size() > longest_cap_name) {
      refuse(name, fmt::format("is required, with at most {} bytes", longest_cap_name));
    }
    return part;
  }

  Time time(pugi::xml_node parent, std::string_view name) {
    const Expected<Time> parsed = parse_source_time(text(parent, name));
    if (!parsed) refuse(name, parsed.error());
    return parsed.value_or(Time{});
  }

  template <NamedEnum Enum>
  Enum choice(pugi::xml_node parent, std::string_view name) {
    const std::string word = text(parent, name);
    const std::optional<Enum> value = from_name<Enum>(word);
    if (!value) refuse(name, word.empty() ? "is required" : unknown_name("value", word, names_of(Enum{})));
    return value.value_or(Enum{});
  }

  std::vector<CapReference> references(pugi::xml_node root) {
    std::vector<CapReference> found;
    const std::string list = text(root, "references");
    for (const std::string_view word : words_in(list)) {
      const std::vector<std::string_view> parts = split(word, ',');
      if (parts.size() != 3 || parts[1].empty() || word.size() > 2 * longest_cap_name) {
        refuse("references", in_quotes(word) + " is not sender,identifier,sent");
        break;
      }
      if (found.size() == max_alert_references) {
        refuse("references", fmt::format("has at most {} messages", max_alert_references));
        break;
      }
      found.push_back({std::string(parts[0]), std::string(parts[1])});
    }
    return found;
  }

  Position position(std::string_view pair, std::string_view field) {
    const std::vector<std::string_view> parts = split(pair, ',');
    const std::optional<double> lat = cap_number(parts.front());
    const std::optional<double> lon = cap_number(parts.back());
    if (parts.size() == 2 && lat && lon && std::abs(*lat) <= 90 && std::abs(*lon) <= 180)
      return rounded({*lat, *lon});
    refuse(field, in_quotes(pair) + " is not latitude,longitude");
    return {};
  }

  std::optional<Polygon> shape(pugi::xml_node element) {
    const std::string list = content(element);
    const std::vector<std::string_view> words = words_in(list);
    if (words.empty()) return std::nullopt;
    if (local_name(element) == "circle") {
      const double radius = words.size() == 2 ? cap_number(words[1]).value_or(-1) : -1;
      if (radius < 0) refuse("circle", "is not latitude,longitude and a radius in kilometres");
      Polygon polygon = polygon_around(position(words[0], "circle"), radius);
      std::ranges::transform(polygon.front(), polygon.front().begin(), rounded);
      return polygon;
    }
    Ring ring;
    for (const std::string_view word : words) ring.push_back(position(word, "polygon"));
    if (ring.size() < 4 || ring.front() != ring.back()) {
      refuse("polygon", "has at least four points, and ends where it began");
    }
    return Polygon{ring};
  }

  void add_area(pugi::xml_node area, std::vector<Polygon>& polygons) {
    for (const std::string_view kind : {"polygon", "circle"}) {
      for (const pugi::xml_node element : children_called(area, kind)) {
        if (polygons.size() == max_alert_shapes) {
          return refuse("area", fmt::format("an alert has fewer than {} shapes", max_alert_shapes));
        }
        // Each language's block repeats the areas.
        std::optional<Polygon> polygon = shape(element);
        if (polygon && std::ranges::find(polygons, *polygon) == polygons.end())
          polygons.push_back(std::move(*polygon));
      }
    }
  }

  void add_info(pugi::xml_node info, CapAlert& alert) {
    const int severity = gravest_severity + static_cast<int>(choice<CapSeverity>(info, "severity"));
    for (const pugi::xml_node response : children_called(info, "responseType")) {
      if (content(response) == "AllClear") return;
    }
    if (!text(info, "expires").empty())
      alert.expires = std::max(alert.expires.value_or(Time{}), time(info, "expires"));
    for (const pugi::xml_node area : children_called(info, "area")) add_area(area, alert.area);
    if (alert.severity && *alert.severity <= severity) return;

    alert.severity = severity;
    alert.event = shortened(text(info, "event"), max_text_length);
    alert.headline = shortened(text(info, "headline"), max_text_length);
    alert.event_codes.clear();
    for (const pugi::xml_node code : children_called(info, "eventCode"))
      alert.event_codes.push_back(text(code, "value"));
  }
};

bool is_cap_alert(pugi::xml_node root) {
  const std::string_view name = root.name();
  const std::size_t colon = name.find(':');
  const std::string attribute =
      colon == std::string_view::npos ? "xmlns" : fmt::format("xmlns:{}", name.substr(0, colon));
  const std::string_view space = root.attribute(attribute.c_str()).value();
  return local_name(root) == "alert" &&
         (space == "urn:oasis:names:tc:emergency:cap:1.2" || space == "urn:oasis:names:tc:emergency:cap:1.1");
}

}  // namespace

Expected<CapAlert, FieldError> read_cap(std::string_view xml) {
  pugi::xml_document document;
  const pugi::xml_parse_result parsed =
      document.load_buffer(xml.data(), xml.size(), pugi::parse_default | pugi::parse_doctype);
  if (!parsed) {
    return fail(FieldError{
        "", fmt::format("the body is not XML: {}, at byte {}", parsed.description(), parsed.offset + 1)});
  }
  for (const pugi::xml_node node : document.children()) {
    if (node.type() == pugi::node_doctype) {
      return fail(
          FieldError{"DOCTYPE", "is not allowed: entities and external references are never expanded"});
    }
  }
  if (!is_cap_alert(document.document_element())) {
    return fail(
        FieldError{"alert", "must be the root, in the namespace urn:oasis:names:tc:emergency:cap:1.2"});
  }
  CapReader reader;
  CapAlert alert = reader.read(document.document_element());
  if (reader.error) return fail(std::move(*reader.error));
  return alert;
}

}  // namespace bluelight::records
