#include "api/place.hpp"

#include <boost/json/parse.hpp>
#include <fmt/format.h>

#include "api/values.hpp"

namespace bluelight::api {

json::object show_place(const store::Place& place) {
  return {{"region", place.region},
          {"role", name_of(place.role)},
          {"term", place.term},
          {"reaches_store", place.reaches_store},
          {"group", values::text_or_null(place.group)}};
}

Schema place_schema() {
  using namespace schema;
  return object({{"region", text()},
                 {"role", choice<store::NodeRole>()},
                 {"term", integer().described("Rises with each takeover in the region; 0 for a standby")},
                 {"reaches_store", boolean()},
                 {"group",
                  values::nullable_text().described("The same for the nodes of one region of one store")}})
      .named("Node");
}

std::optional<store::Place> read_place(std::string_view health) {
  try {
    const json::object node = json::parse(health).at("node").as_object();
    return store::Place{
        .role = from_name<store::NodeRole>(node.at("role").as_string()).value_or(store::NodeRole::loading),
        .reaches_store = node.at("reaches_store").as_bool(),
        .term = node.at("term").to_number<std::uint64_t>(),
        .group = std::string(node.at("group").as_string())};
  } catch (const std::exception& /*not a node*/) {
    return std::nullopt;
  }
}

std::string why_not_active(const store::Place& place) {
  if (place.role == store::NodeRole::active)
    return "this node's lease has run out, and it may have a successor";
  return fmt::format("this node is {} the region '{}'{}",
                     place.role == store::NodeRole::loading ? "loading" : "a standby of", place.region,
                     place.reaches_store ? "" : ", and cannot reach the store");
}

Problem sent_to_active(const store::Place& place) {
  return {.status = 503,
          .detail = why_not_active(place) + "; only the active node answers this" +
                    (place.active_api.empty() ? "" : ", at " + place.active_api),
          .extra = {{"active", values::text_or_null(place.active_api)}}};
}

}  // namespace bluelight::api
