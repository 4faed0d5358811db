#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include <boost/beast/http/basic_parser.hpp>

#include "http/message.hpp"
#include "http/spool.hpp"
#include "http/url.hpp"

namespace bluelight::http {

/// Makes a Request of what Beast parses. It stops after the head, until it is told how long a body may be.
class Parser final : public boost::beast::http::basic_parser<true> {
 public:
  Request request;
  Spool body;
  std::size_t max_body = 0;
  bool head_only = false;
  bool old_version = false;  ///< HTTP/1.0
  std::string bad_target;
  std::string spool_failure;

  explicit Parser(std::string spool_directory) : body(std::move(spool_directory)) { body_limit(UINT64_MAX); }

 private:
  using Error = boost::beast::error_code;
  using Text = boost::beast::string_view;

  void on_request_impl(boost::beast::http::verb /*verb*/, Text method, Text target, int version,
                       Error& /*error*/) override {
    head_only = method == "HEAD";
    old_version = version < 11;
    request.method = head_only ? Method::get : from_name<Method>(method).value_or(Method::other);
    if (const auto read = read_target(target, request); !read) bad_target = read.error();
  }

  void on_field_impl(boost::beast::http::field /*field*/, Text name, Text value, Error& /*error*/) override {
    if (is_header_done()) return;  // A trailer must not pass for a header that was checked.
    std::string lower(name);
    for (char& letter : lower) letter = boost::beast::detail::ascii_tolower(letter);
    request.headers.emplace_back(std::move(lower), value);
  }

  std::size_t on_body_impl(Text bytes, Error& error) override {
    if (body.size() + bytes.size() > max_body) {
      error = boost::beast::http::error::body_limit;
    } else if (const auto kept = body.append(bytes); !kept) {
      spool_failure = kept.error();
      error = boost::beast::http::error::bad_alloc;
    }
    return bytes.size();
  }

  std::size_t on_chunk_body_impl(std::uint64_t /*remaining*/, Text bytes, Error& error) override {
    return on_body_impl(bytes, error);
  }

  void on_response_impl(int /*status*/, Text /*reason*/, int /*version*/, Error& /*error*/) override {}
  void on_header_impl(Error& /*error*/) override {}
  void on_body_init_impl(const boost::optional<std::uint64_t>& /*length*/, Error& /*error*/) override {}
  void on_chunk_header_impl(std::uint64_t /*size*/, Text /*extensions*/, Error& /*error*/) override {}
  void on_finish_impl(Error& /*error*/) override {}
};

}  // namespace bluelight::http
