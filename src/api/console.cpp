#include "api/console.hpp"

#include <array>

#include <fmt/format.h>

namespace bluelight::api {
namespace {

std::string_view media_type_of(std::string_view file) {
  static constexpr auto types = std::to_array<std::pair<std::string_view, std::string_view>>({
      {".html", "text/html; charset=utf-8"},
      {".css", "text/css; charset=utf-8"},
      {".js", "text/javascript; charset=utf-8"},
      {".json", "application/json"},
      {".svg", "image/svg+xml"},
      {".png", "image/png"},
      {".ico", "image/x-icon"},
      {".woff2", "font/woff2"},
  });
  for (const auto& [ending, type] : types) {
    if (file.ends_with(ending)) return type;
  }
  return "application/octet-stream";
}

}  // namespace

std::optional<http::Response> console_file(std::span<const EmbeddedFile> files,
                                           const http::Request& request) {
  const std::string name =
      request.path.empty() ? "index.html" : fmt::format("{}", fmt::join(request.path, "/"));
  const auto content = find_embedded(files, name);
  if (!content || request.method != http::Method::get) return std::nullopt;

  const std::string tag = fmt::format("\"{:x}\"", std::hash<std::string_view>{}(*content));
  return http::Response{
      .status = http::find_field(request.headers, "if-none-match") == tag ? 304 : 200,
      .content_type = std::string(media_type_of(name)),
      .body = std::string(*content),
      .headers = {{"ETag", tag},
                  {"Cache-Control", "no-cache"},
                  {"Referrer-Policy", "no-referrer"},
                  {"Content-Security-Policy",
                   "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'"}}};
}

}  // namespace bluelight::api
