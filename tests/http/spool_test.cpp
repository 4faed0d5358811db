#include "http/spool.hpp"

#include <gmock/gmock.h>

namespace bluelight::http {
namespace {

TEST(Spool, GivesBackALargeBodyWhole) {
  Spool spool(testing::TempDir());
  std::string sent;
  for (char letter = 'a'; letter <= 'f'; ++letter) {
    const std::string piece(Spool::max_in_memory / 4 + 1, letter);
    ASSERT_TRUE(spool.append(piece));
    sent += piece;
  }
  EXPECT_TRUE(spool.finish().value().text == sent);
}

TEST(Spool, NeedsItsFolderOnlyForALargeBody) {
  Spool spool(testing::TempDir() + "/no-such-folder");
  ASSERT_TRUE(spool.append(std::string(Spool::max_in_memory, 'a')));
  EXPECT_THAT(spool.append("b").error(), testing::HasSubstr("no-such-folder: No such file"));
}

}  // namespace
}  // namespace bluelight::http
