#include "sites/envelope.hpp"

#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>
#include <fmt/format.h>

#include "base/text.hpp"
#include "records/field.hpp"
#include "store/token.hpp"

namespace bluelight::sites {
namespace {

constexpr auto format_titles = names("a bundle", "a site's work");

struct Head {
  std::size_t bytes = 0;
  std::string checksum;
};

std::string_view title_of(Format format) { return format_titles.at(static_cast<std::size_t>(format)); }

Expected<void> check_format(Format format, const json::value& head) {
  const auto found =
      records::read(head, [](const auto& field) { return field["format"].template choice<Format>(); });
  if (!found)
    return fail(fmt::format("is not {}, or its first line is damaged or cut short", title_of(format)));
  if (*found != format) return fail(fmt::format("is {}, not {}", title_of(*found), title_of(format)));
  return {};
}

/// The version is read by itself, since a newer one may have another head.
Expected<Head> read_head(const json::value& head) {
  const auto damaged = [](const records::FieldError& error) { return "is damaged (" + error.text() + ")"; };
  const auto version =
      records::read(head, [](const records::Field& field) { return field["version"].integer(1, INT32_MAX); });
  if (!version) return fail(damaged(version.error()));
  if (*version > format_version) {
    return fail(
        fmt::format("is from a newer version of Bluelight: its format is {}, and this one reads up to {}",
                    *version, format_version));
  }
  const auto read_sums = [](const records::Field& field) {
    return Head{static_cast<std::size_t>(field["bytes"].integer(0, INT32_MAX)), field["sha256"].text()};
  };
  return records::read(head, read_sums).map_error(damaged);
}

}  // namespace

std::string seal(Format format, const json::value& content) {
  const std::string text = json::serialize(content);
  const json::object head{{"format", name_of(format)},
                          {"version", format_version},
                          {"bytes", text.size()},
                          {"sha256", store::hash_secret(text)}};
  return fmt::format("{}\n{}\n", json::serialize(head), text);
}

Expected<Opened> unseal(Format format, std::string_view bytes) {
  const auto decoded = decode_text(std::string(bytes));
  if (!decoded) return fail(fmt::format("is not {}, or is damaged ({})", title_of(format), decoded.error()));
  const std::string_view text = trim(decoded->text);
  const std::string_view first = text.substr(0, text.find('\n'));
  const std::string_view rest = trim(text.substr(first.size()));

  const json::value line = json_or_null(first);
  const auto head = check_format(format, line).and_then([&] { return read_head(line); });
  if (!head) return fail(head.error());
  if (store::hash_secret(rest) != head->checksum) {
    if (rest.size() >= head->bytes) return fail("is damaged: its checksum does not match");
    return fail(fmt::format("is cut short or damaged: it has {} of its {} bytes", rest.size(), head->bytes));
  }
  return Opened{json_or_null(rest), head->checksum};
}

json::value json_or_null(std::string_view text) {
  json::parse_options options;
  options.max_depth = 300;  // The history holds request bodies, as deep as api.max_json_depth allows.
  json::error_code ignored;
  return json::parse(text, ignored, {}, options);
}

}  // namespace bluelight::sites
