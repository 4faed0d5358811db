#include "api/route.hpp"

#include <algorithm>

namespace bluelight::api {

std::vector<Member> query_parameters(const Route& route) {
  using namespace schema;
  const auto has = [](const std::vector<Member>& members, std::string_view name) {
    return std::ranges::any_of(members, [&](const Member& member) { return member.name == name; });
  };
  std::vector<Member> parameters = route.query;
  const auto add = [&](std::string name, const Schema& type, std::string_view description) {
    if (!has(parameters, name)) parameters.push_back(optional(std::move(name), type.described(description)));
  };
  if (has(route.response.members, "next")) {
    add("limit", integer().between(1, Page::max_limit), "The most items on a page; 100 by default");
    add("cursor", text(), "The `next` of the page before");
  }
  if (route.method != Method::get) {
    add("wait", text(), "How long to wait for the gateway to apply the change, such as `2s`");
  }
  return parameters;
}

Schema schema::written(const Schema& body) {
  const Schema call = object({{"id", text()},
                              {"outcome", choice<Progress::State>()},
                              optional("cause", text().described("Why it is pending or has failed"))});
  return body.with(
      {{"stored", boolean().described("False only for an emergency raised while the store is failing")},
       {"calls", list(call.named("TouchedCall")).described("The calls whose rules changed; at most 10,000")},
       {"calls_touched",
        integer().or_null().described("Null where calls are decided again after the answer")}});
}

}  // namespace bluelight::api
