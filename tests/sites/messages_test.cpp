#include <gmock/gmock.h>

#include "policy/load.hpp"
#include "sites/cursor.hpp"
#include "sites/envelope.hpp"
#include "sites/feed.hpp"
#include "sites/update.hpp"
#include "sites/work.hpp"

namespace bluelight::sites {
namespace {

using testing::HasSubstr;

std::string small_bundle() {
  return write_bundle({.time = ManualClock().now(),
                       .scope = Scope({"fire"}),
                       .afresh = true,
                       .policy = policy_from_text("extends: es-reference\nname: county\n").value(),
                       .records = {Agency{.id = "fire", .name = "Feuerwehr Köln"}},
                       .receipts = {{"run", {1, 2, 3}}}});
}

TEST(Bundle, HoldsWhatWasPutInItThoughAnEditorSavedItAgain) {
  std::string saved = "\xEF\xBB\xBF" + small_bundle() + "\r\n";
  saved.insert(saved.find('\n'), "\r");
  const Bundle bundle = read_bundle(saved).value();
  EXPECT_EQ(bundle.content->policy->name, "county");
  EXPECT_EQ(bundle.content->policy->layers.at(1).text, policy_text("es-reference").value());
  EXPECT_EQ(std::get<Agency>(bundle.content->records.at(0)).name, "Feuerwehr Köln");
  EXPECT_EQ(bundle.content->receipts.at("run"), (Receipt{1, 2, 3}));
  EXPECT_EQ(bundle.checksum, read_bundle(small_bundle()).value().checksum);
}

TEST(Envelope, NoCutAndNoChangeOfItsContentPasses) {
  const std::string whole = write_work({.site = "truck"});
  ASSERT_TRUE(read_work(whole));
  for (std::size_t size = 0; size + 1 < whole.size(); ++size)
    EXPECT_THAT(read_work(whole.substr(0, size)).error(), HasSubstr("cut short")) << size;
  for (std::size_t index = whole.find('\n') + 1; index + 1 < whole.size(); ++index) {
    std::string damaged = whole;
    damaged[index] ^= 1;
    EXPECT_THAT(read_work(damaged).error(), HasSubstr("damaged")) << index;
  }
}

TEST(Work, RefusesWhatWouldHarmTheCentresRecords) {
  const auto fault = [](store::Log log, const std::string& members) {
    const store::LogEntry entry{.id = 1,
                                .body = R"({"time":"2030-01-01T00:00:00Z","type":"x")" + members + "}"};
    const auto work = read_work(write_work({.site = "truck", .entries = {{"run", log, entry}}}));
    if (!work) return work.error();
    return work->entries.empty() ? work->unreadable.at(0).cause : work->entries[0].entry.body;
  };
  EXPECT_THAT(fault(store::Log::audit, ""), HasSubstr(R"("site":"truck")"));
  EXPECT_THAT(fault(store::Log::audit, R"(,"site":"first")"), HasSubstr(R"("site":"first")"));
  EXPECT_THAT(fault(store::Log::audit, R"(,"id":7)"), HasSubstr("a member that the centre sets"));
  EXPECT_THAT(fault(store::Log::audit, "}{"), HasSubstr("entries[0].body"));
  EXPECT_THAT(fault(store::Log::usage, ""), HasSubstr("application"));
  EXPECT_THAT(fault(store::Log::events, ""), HasSubstr("must be audit or usage"));

  const Change swap{"run", 1, User{.id = "ann", .agency = "fire"}, User{.id = "bob", .agency = "fire"}};
  EXPECT_THAT(read_work(write_work({.site = "truck", .changes = {swap}})).value().unreadable.at(0).cause,
              HasSubstr("another record"));
}

TEST(Feed, HasEachRecordOnceAndKnowsWhatItHasForgotten) {
  Feed feed(2);
  const Key one{RecordKind::user, "one"};
  feed.note(one, {"fire"});
  feed.note({RecordKind::user, "two"}, {});
  feed.note(one, {"police"});
  EXPECT_TRUE(feed.reaches(0));
  EXPECT_EQ(feed.after(0)->key.name, "two");
  EXPECT_EQ(feed.after(2)->agencies, (Ids{"fire", "police"}));
  EXPECT_EQ(feed.after(3), nullptr);

  feed.note({RecordKind::user, "three"}, {});
  EXPECT_FALSE(feed.reaches(1));
  EXPECT_TRUE(feed.reaches(2));
  EXPECT_FALSE(feed.reaches(5));
}

TEST(Cursor, ReadsItsOwnTextAndTakesAnyOtherForAStart) {
  const Cursor cursor{"epoch", 1, 2, 3, "tokens", {Walk::Stage::users, "fire & rescue", "ann"}};
  EXPECT_EQ(Cursor::parse(cursor.text()).text(), cursor.text());
  for (const char* text :
       {"", "e/1/2/3/t/users/a", "e/x/2/3/t/users/a/b", "e/1/-1/3/t/users/a/b", "e/1/2/3/t/nowhere/a/b"})
    EXPECT_EQ(Cursor::parse(text).epoch, "") << text;
}

}  // namespace
}  // namespace bluelight::sites
