#include <fmt/format.h>

#include "api/routes.hpp"
#include "api/values.hpp"
#include "base/text.hpp"

namespace bluelight::api {
namespace {

Schema problem_schema() {
  using namespace schema;
  return object(
             {{"type", text()},
              {"title", text()},
              {"status", integer()},
              {"detail", text()},
              optional("field", text().described("The member or parameter at fault")),
              optional("errors", list(map(any())).described("Each fault in a file, with its place")),
              optional("active", values::nullable_text().described("From a standby: the active node's URL")),
              optional("error_count", integer().described("Of an import, which lists only the first")),
              optional("warnings", list(text()))})
      .described("RFC 9457")
      .named("Problem");
}

/// Writes OpenAPI 3.1, and gathers the named schemas as it meets them.
class OpenApiWriter {
 public:
  json::object document(const Routes& routes) {
    json::object paths;
    for (const Route& route : routes) {
      json::value& item = paths[route.path];
      if (item.is_null()) item.emplace_object();
      item.get_object()[lower_case(name_of(route.method))] = operation(route);
    }
    const json::object bearer{{"type", "http"}, {"scheme", "bearer"}};
    return {{"openapi", "3.1.0"},
            {"info", json::object{{"title", "Bluelight"},
                                  {"version", BLUELIGHT_VERSION},
                                  {"description",
                                   "Priority for public-safety LTE. `x-roles` says who may call what."}}},
            {"paths", std::move(paths)},
            {"components",
             json::object{{"schemas", components_}, {"securitySchemes", json::object{{"token", bearer}}}}}};
  }

 private:
  json::object operation(const Route& route) {
    const auto segments = split(std::string_view(route.path).substr(1), '/');
    json::object shown{{"operationId", operation_id(route, segments)},
                       {"summary", route.summary},
                       {"tags", json::array{segments.size() > 1 ? segments[1] : "service"}},
                       {"parameters", parameters(route, segments)}};
    json::array& security = shown["security"].emplace_array();
    if (!route.roles.empty()) security.push_back(json::object{{"token", json::array{}}});
    json::array& allowed = shown["x-roles"].emplace_array();
    for (const std::string_view role : names_of(Role{})) {
      if (route.roles.has(*from_name<Role>(role))) allowed.emplace_back(role);
    }
    if (json::object body = content(route.request, route.consumes); !body.empty()) {
      shown["requestBody"] = json::object{{"content", std::move(body)}};
    }
    const json::object problem{
        {"application/problem+json", json::object{{"schema", describe(problem_schema())}}}};
    shown["responses"] = json::object{
        {route.method == Method::get ? "200" : "2XX",
         json::object{{"description", "Done"}, {"content", content(route.response, route.produces)}}},
        {"default", json::object{{"description", "Refused"}, {"content", problem}}}};
    return shown;
  }

  static std::string operation_id(const Route& route, const std::vector<std::string_view>& segments) {
    std::string id = lower_case(name_of(route.method));
    for (const std::string_view segment : segments) {
      if (segment == "v1") continue;
      id += segment.starts_with('{') ? fmt::format("_by_{}", segment.substr(1, segment.size() - 2))
                                     : fmt::format("_{}", segment);
    }
    std::ranges::replace_if(id, [](char letter) { return letter == '-' || letter == '.'; }, '_');
    return id;
  }

  json::array parameters(const Route& route, const std::vector<std::string_view>& segments) {
    json::array all;
    const auto add = [&](std::string_view place, const Member& member) {
      all.push_back(json::object{{"name", member.name},
                                 {"in", place},
                                 {"required", member.required},
                                 {"schema", describe(member.schema)}});
    };
    for (const std::string_view segment : segments) {
      if (segment.starts_with('{'))
        add("path", {std::string(segment.substr(1, segment.size() - 2)), schema::text()});
    }
    for (const Member& member : query_parameters(route)) add("query", member);
    return all;
  }

  json::object content(const Schema& schema, const std::vector<std::string>& other_types) {
    json::object types;
    if (schema.type != Schema::Type::none)
      types["application/json"] = json::object{{"schema", describe(schema)}};
    for (const std::string& type : other_types) types.emplace(type, json::object{});
    return types;
  }

  json::object describe(const Schema& schema) {
    json::object shape = shape_of(schema);
    if (!schema.name.empty()) {
      components_.emplace(schema.name, std::move(shape));
      shape = json::object{{"$ref", "#/components/schemas/" + schema.name}};
    }
    if (schema.nullable) shape = json::object{{"anyOf", json::array{shape, json::object{{"type", "null"}}}}};
    if (!schema.description.empty()) shape["description"] = schema.description;
    return shape;
  }

  json::object shape_of(const Schema& schema) {
    static constexpr auto types =
        names("", "", "string", "integer", "number", "boolean", "array", "object", "object");
    const std::string_view type = types.at(static_cast<std::size_t>(schema.type));
    json::object shape;
    if (!type.empty()) shape["type"] = type;
    if (!schema.format.empty()) shape["format"] = schema.format;
    if (!schema.choices.empty()) shape["enum"] = values::texts(schema.choices);
    if (schema.least && schema.most) {
      const std::string_view unit = type == "array" ? "Items" : "Length";
      const std::string_view ending = type == "array" || type == "string" ? unit : "imum";
      shape[fmt::format("min{}", ending)] = *schema.least;
      shape[fmt::format("max{}", ending)] = *schema.most;
    }
    if (schema.type == Schema::Type::list) shape["items"] = describe(schema.element.front());
    if (schema.type == Schema::Type::map) shape["additionalProperties"] = describe(schema.element.front());
    if (schema.type == Schema::Type::object) {
      json::object properties;
      json::array required;
      for (const Member& member : schema.members) {
        properties[member.name] = describe(member.schema);
        if (member.required) required.emplace_back(member.name);
      }
      shape["properties"] = std::move(properties);
      if (!required.empty()) shape["required"] = std::move(required);
    }
    return shape;
  }

  json::object components_;
};

}  // namespace

void add_openapi_route(Routes& routes) {
  routes.push_back({.path = "/openapi.json",
                    .summary = "Read this description",
                    .response = schema::map(schema::any()),
                    .urgency = Urgency::background});
  routes.back().handler = [response = json_response(OpenApiWriter().document(routes))](
                              const Request& /*request*/) -> Answer { return response; };
}

}  // namespace bluelight::api
