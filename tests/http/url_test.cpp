#include "http/url.hpp"

#include <gmock/gmock.h>

namespace bluelight::http {
namespace {

bool allows(std::string_view prefix, std::string_view url) {
  const auto destination = Destination::parse(url);
  return destination && Destination::parse(prefix).value().contains(*destination);
}

TEST(Destination, HoldsWhatIsAtOrBelowItsPath) {
  EXPECT_TRUE(allows("https://cad.example/hooks", "https://cad.example/hooks"));
  EXPECT_TRUE(allows("https://cad.example/hooks/", "https://CAD.example:443/hooks/fire?key=1"));
  EXPECT_TRUE(allows("http://[::1]:9000", "http://[::1]:9000/any"));
}

TEST(Destination, DoesNotHoldWhatOnlyStartsAlike) {
  for (const char* url :
       {"https://cad.example/hooks-old", "https://cad.example.other.example/hooks",
        "https://cad.example:8443/hooks", "http://cad.example/hooks", "https://cad.example/",
        "https://cad.example@other.example/hooks", "https://cad.example/hooks/../admin",
        "https://cad.example/hooks/%2e%2e/admin", "https://cad.example/hooks/a%2f..%2f..",
        "https://cad.example/hooks\\..\\admin", "ftp://cad.example/hooks", "/hooks", ""}) {
    EXPECT_FALSE(allows("https://cad.example/hooks", url)) << url;
  }
}

TEST(Target, IsSplitBeforeItIsDecoded) {
  Request request;
  ASSERT_TRUE(read_target("/v1/users/a%2Fb%20c/?wait=2s&&name=x%26y&dry_run", request));
  EXPECT_THAT(request.path, testing::ElementsAre("v1", "users", "a/b c"));
  EXPECT_EQ(request.query, (Fields{{"wait", "2s"}, {"name", "x&y"}, {"dry_run", ""}}));
  EXPECT_EQ(query_text(request.query), "?wait=2s&name=x%26y&dry_run=");
  EXPECT_FALSE(read_target("/v1/%zz", request));
}

}  // namespace
}  // namespace bluelight::http
