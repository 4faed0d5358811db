// The one place where users' bytes become text.

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <memory>
#include <system_error>

#include <fmt/format.h>
#include <iconv.h>

#include "base/text.hpp"
#include "base/units.hpp"

namespace bluelight {
namespace {

/// By the byte-order mark or, without one, by the zeros in the first character. Empty for any other text.
std::string_view wide_encoding(std::string_view bytes) {
  if (bytes.size() < 2) return {};
  const bool marked_little = bytes.starts_with("\xff\xfe");
  if (bytes.size() >= 4) {
    if (bytes[0] == 0 && bytes[1] == 0) return "UTF-32BE";
    if ((marked_little || bytes[1] == 0) && bytes[2] == 0 && bytes[3] == 0) return "UTF-32LE";
  }
  if (marked_little || bytes[1] == 0) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff") || bytes[0] == 0) return "UTF-16BE";
  return {};
}

std::size_t line_after(std::string_view text) {
  return 1 + static_cast<std::size_t>(std::ranges::count(text, '\n'));
}

Expected<std::string> convert_to_utf8(std::string& bytes, std::string_view encoding) {
  iconv_t opened = iconv_open("UTF-8", std::string(encoding).c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    return fail(fmt::format("unknown encoding {}; expected one such as windows-1252", in_quotes(encoding)));
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);

  std::string text;
  char* in = bytes.data();
  std::size_t in_left = bytes.size();
  while (in_left > 0) {
    std::array<char, 16384> buffer{};
    char* out = buffer.data();
    std::size_t out_left = buffer.size();
    const bool broken = iconv(opened, &in, &in_left, &out, &out_left) == SIZE_MAX && errno != E2BIG;
    text.append(buffer.data(), out);
    if (broken) {
      return fail(fmt::format("line {} is not valid {}; save the file as UTF-8", line_after(text),
                              printable(encoding)));
    }
  }
  return text;
}

void unify_line_ends(std::string& text) {
  std::size_t kept = 0;
  for (std::size_t index = 0; index < text.size(); ++index) {
    if (text[index] == '\r' && text[index + 1] == '\n') continue;
    text[kept++] = text[index] == '\r' ? '\n' : text[index];
  }
  text.resize(kept);
}

}  // namespace

Expected<std::string> read_file(const std::string& path, std::size_t limit) {
  const auto system_failure = [&] {
    const std::string cause = std::generic_category().message(errno);
    return fail(fmt::format("{}: cannot be read: {}", printable(path), cause));
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
  if (!file) return system_failure();

  std::string bytes;
  std::array<char, 16384> buffer{};
  while (const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file.get())) {
    bytes.append(buffer.data(), count);
    if (bytes.size() > limit) {
      return fail(fmt::format("{}: the file is larger than the limit of {}", printable(path),
                              format_size(static_cast<std::int64_t>(limit))));
    }
  }
  if (std::ferror(file.get()) != 0) return system_failure();
  return bytes;
}

Expected<DecodedText> decode_text(std::string bytes, std::string_view encoding) {
  constexpr std::string_view mark = "\xef\xbb\xbf";
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xd0\xcf\x11\xe0")) {
    return fail("this is a workbook or an archive, not text; save it as CSV or plain text");
  }

  DecodedText decoded;
  if (const std::string_view wide = wide_encoding(bytes); !wide.empty()) {
    encoding = wide;
  } else if (const std::size_t valid = valid_utf8_length(bytes); valid == bytes.size()) {
    encoding = {};
  } else if (bytes.starts_with(mark)) {
    encoding = "UTF-8";
  } else if (encoding.empty()) {
    encoding = "Windows-1252";
    decoded.guessed_line = line_after(std::string_view(bytes).substr(0, valid));
  }
  if (!encoding.empty()) {
    auto converted = convert_to_utf8(bytes, encoding);
    // Other code pages use the five bytes that Windows-1252 leaves undefined.
    if (!converted && decoded.guessed_line != 0) converted = convert_to_utf8(bytes, "ISO-8859-1");
    if (!converted) return fail(converted.error());
    bytes = std::move(*converted);
  }

  if (bytes.starts_with(mark)) bytes.erase(0, mark.size());
  if (bytes.ends_with('\x1a')) bytes.pop_back();  // The end-of-file mark of DOS.
  unify_line_ends(bytes);
  if (const std::size_t zero = bytes.find('\0'); zero != std::string::npos) {
    return fail(fmt::format("line {} has a zero byte, so this is not a text file",
                            line_after(std::string_view(bytes).substr(0, zero))));
  }
  decoded.text = std::move(bytes);
  return decoded;
}

}  // namespace bluelight
