#include "http/url.hpp"

#include <boost/url/encode.hpp>
#include <boost/url/grammar/ci_string.hpp>
#include <boost/url/parse.hpp>
#include <boost/url/rfc/unreserved_chars.hpp>
#include <boost/url/url_view.hpp>
#include <fmt/format.h>

namespace bluelight::http {

namespace urls = boost::urls;

Expected<void> read_target(std::string_view target, Request& request) {
  const auto url = target.starts_with('/') ? urls::parse_origin_form(target) : urls::parse_uri(target);
  if (!url) return fail("the request's target is not a URL; escape it as RFC 3986 says");
  for (std::string segment : url->segments()) request.path.push_back(std::move(segment));
  if (!request.path.empty() && request.path.back().empty()) request.path.pop_back();
  for (auto parameter : url->params()) {
    if (parameter.key.empty()) continue;
    request.query.emplace_back(std::move(parameter.key), std::move(parameter.value));
  }
  return {};
}

std::string query_text(const Fields& query) {
  std::string text;
  for (const auto& [name, value] : query) {
    text += fmt::format("{}{}={}", text.empty() ? '?' : '&', urls::encode(name, urls::unreserved_chars),
                        urls::encode(value, urls::unreserved_chars));
  }
  return text;
}

Expected<Destination> Destination::parse(std::string_view url) {
  const auto view = urls::parse_absolute_uri(url);
  const bool secure = view && view->scheme_id() == urls::scheme::https;
  if (!view || (!secure && view->scheme_id() != urls::scheme::http) || view->encoded_host().empty()) {
    return fail("must be an http or https URL without a fragment");
  }
  if (view->has_userinfo()) return fail("must not hold a user name or password");

  Destination destination;
  for (const std::string& segment : view->segments()) {
    if (segment == "." || segment.starts_with("..") || segment.find_first_of("/\\%") != std::string::npos) {
      return fail("must not have '.', '..' or an escaped slash or percent sign in its path");
    }
    if (!segment.empty()) destination.path += '/' + segment;
  }
  std::string host(view->encoded_host());
  for (char& letter : host) letter = urls::grammar::to_lower(letter);
  const int usual_port = secure ? 443 : 80;
  destination.origin = fmt::format("{}://{}:{}", secure ? "https" : "http", host,
                                   view->has_port() ? view->port_number() : usual_port);
  return destination;
}

bool Destination::contains(const Destination& other) const {
  return origin == other.origin && (other.path + '/').starts_with(path + '/');
}

}  // namespace bluelight::http
