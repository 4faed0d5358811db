#include "api/console.hpp"

#include <array>

#include <gtest/gtest.h>

namespace bluelight::api {
namespace {

constexpr std::array console_files{EmbeddedFile{"index.html", "<p>"}, EmbeddedFile{"views/live.js", "x"}};

TEST(Console, ServesOnlyItsOwnFiles) {
  EXPECT_EQ(console_file(console_files, {}).value().body, "<p>");
  EXPECT_EQ(console_file(console_files, {.path = {"views", "live.js"}}).value().content_type,
            "text/javascript; charset=utf-8");
  EXPECT_FALSE(console_file(console_files, {.path = {"views", "..", "index.html"}}));
  EXPECT_FALSE(console_file(console_files, {.method = http::Method::put}));
}

TEST(Console, TellsABrowserThatItsCopyIsCurrent) {
  const std::string tag(http::find_field(console_file(console_files, {}).value().headers, "ETag").value());
  EXPECT_EQ(console_file(console_files, {.headers = {{"if-none-match", tag}}}).value().status, 304);
  EXPECT_EQ(console_file(console_files, {.headers = {{"if-none-match", "\"old\""}}}).value().status, 200);
}

}  // namespace
}  // namespace bluelight::api
