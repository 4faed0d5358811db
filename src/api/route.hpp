#pragma once

#include <string>
#include <vector>

#include "api/answer.hpp"
#include "api/schema.hpp"
#include "base/urgency.hpp"

namespace bluelight::api {

using http::Method;

/// All that the router enforces and OpenAPI says of one operation.
struct Route {
  Method method = Method::get;
  std::string path;  ///< Such as "/v1/users/{id}/devices/{imsi}".
  std::string summary;
  Roles roles;  ///< With none, it needs no token.
  /// Any other parameter is refused. A page adds `limit` and `cursor`, and a write adds `wait`.
  std::vector<Member> query;
  Schema request;   ///< Without it, the body is left in `http.body` unread.
  Schema response;  ///< Of a 2xx.
  /// Media types other than JSON: those of the body, which is then left unread, and those of the response.
  std::vector<std::string> consumes;
  std::vector<std::string> produces;
  /// The order of service. `emergency` is for raising one: no rate limit or failing store refuses it.
  Urgency urgency = Urgency::ordinary;
  bool import = false;  ///< It has the larger limit on its body.
  Handler handler;
  bool network_wide = false;  ///< A token that is confined to an agency is refused.
  bool on_standby = false;    ///< It needs nothing that only the region's active node has.
};

using Routes = std::vector<Route>;

/// Its own, and those that paging and writing add.
std::vector<Member> query_parameters(const Route& route);

namespace schema {
/// The response to a Write whose body has this shape.
Schema written(const Schema& body = object({}));
}  // namespace schema

}  // namespace bluelight::api
