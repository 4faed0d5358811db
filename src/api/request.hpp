#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include <boost/json/value.hpp>

#include "api/caller.hpp"
#include "api/problem.hpp"
#include "base/expected.hpp"
#include "base/imsi.hpp"
#include "base/time.hpp"
#include "base/units.hpp"
#include "engine/engine.hpp"

namespace bluelight::api {

/// A request whose token, role, query and JSON body have passed its route's checks. It lasts until it is
/// answered.
struct Request {
  http::Request http;
  http::Fields parameters;  ///< The path's.
  json::value document;     ///< The body, on a route that takes JSON; {} where none was sent.
  Caller caller;
  Time now;
  std::size_t max_import_records = SIZE_MAX;
  Duration wait{};                 ///< From `?wait=`.
  const Engine* engine = nullptr;  ///< Only for the engine's thread, as is directory().

  [[nodiscard]] const Directory& directory() const { return engine->directory(); }
  [[nodiscard]] const json::object& body() const { return document.as_object(); }
  /// A text member of the body; empty where it is absent.
  [[nodiscard]] std::string text(std::string_view member) const;
  /// `name` is one of the route's {placeholders}.
  [[nodiscard]] std::string path(std::string_view name) const;
  [[nodiscard]] std::optional<std::string_view> query(std::string_view name) const;
  /// A boolean query parameter: `?dry_run`, `?dry_run=true` or `?dry_run=1`.
  [[nodiscard]] bool flag(std::string_view name) const;
};

Expected<Imsi, Problem> parse_imsi(std::string_view text, std::string_view field = "imsi");

Problem bad_cursor();

/// One page of a list, as `?limit=` and `?cursor=` ask. Walk the list from after cursor(), and offer each
/// key:
///
///   Page page(request);
///   for (auto* user = user_after(page.cursor()); user && page.reach(user->id); user = user_after(user->id))
///   {
///     if (visible(*user)) page.add(show(*user));
///   }
///   return page.finish();
///
/// So that no request walks a whole table, a page that a filter leaves short may still have a `next`.
class Page {
 public:
  static constexpr std::size_t default_limit = 100;
  static constexpr std::size_t max_limit = 1000;
  static constexpr std::size_t max_walk = 10'000;

  explicit Page(const Request& request);

  [[nodiscard]] const std::string& cursor() const { return cursor_; }
  [[nodiscard]] std::size_t limit() const { return limit_; }
  /// False once the page is complete without the item of this key.
  bool reach(std::string_view key);
  void add(json::value item) { items_.push_back(std::move(item)); }
  json::object finish();

 private:
  std::string cursor_;
  std::size_t limit_ = default_limit;
  std::string last_;
  std::size_t walked_ = 0;
  bool more_ = false;
  json::array items_;
};

}  // namespace bluelight::api
