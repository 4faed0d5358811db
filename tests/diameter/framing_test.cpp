#include "diameter/net/outbox.hpp"
#include "diameter/rig.hpp"

namespace bluelight::diameter::testing {
namespace {

using ::testing::ElementsAre;

TEST(Framer, GivesTheSameFramesHoweverTheStreamIsCut) {
  const Message large = aar("large", Builder().add(avp::codec_data, std::string(3000, 'x')));
  const std::string stream = fmt::format("{}{}{}", aar("a").bytes(), large.bytes(), aar("b").bytes());
  for (std::size_t piece = 1; piece <= stream.size(); piece += 1 + piece / 20) {
    Framer framer;
    std::vector<std::string> seen;
    for (std::size_t start = 0; start < stream.size(); start += piece) {
      std::string_view input = std::string_view(stream).substr(start, piece);
      while (const auto frame = framer.next(input, 1000)) {
        ASSERT_FALSE(frame->lost);
        seen.emplace_back(frame->fault ? "too large" : Message(frame->bytes).session_id());
      }
    }
    EXPECT_THAT(seen, ElementsAre("a", "too large", "b")) << piece;
  }
}

class OutboxTest : public ::testing::Test {
 protected:
  void push(std::uint32_t id, Urgency urgency, std::string_view session) {
    outbox.push({{.hop_by_hop = id}, {}, urgency, session});
  }

  std::vector<std::uint32_t> write(std::size_t bytes = SIZE_MAX) {
    std::vector<std::uint32_t> ids;
    while (bytes != 0 && outbox.size() != 0) {
      std::string_view written = outbox.front().substr(0, bytes);
      bytes -= written.size();
      outbox.consume(written.size());
      while (const auto frame = framer.next(written, 100)) ids.push_back(Message(frame->bytes).hop_by_hop());
    }
    return ids;
  }

  Outbox outbox;
  Framer framer;
};

TEST_F(OutboxTest, AnUrgentMessageOvertakesAllButItsOwnSession) {
  push(1, Urgency::background, "a");
  push(2, Urgency::ordinary, "b");
  push(3, Urgency::emergency, "b");
  push(4, Urgency::emergency, "c");
  push(5, Urgency::responder, "b");
  EXPECT_THAT(write(), ElementsAre(4, 2, 3, 5, 1));
}

TEST_F(OutboxTest, ItWaitsOnlyForTheBatchThatIsBeingWritten) {
  for (std::uint32_t id = 1; id <= 20'000; ++id) push(id, Urgency::ordinary, "flood");
  write(7);
  push(0, Urgency::emergency, "sos");
  const auto ids = write();
  ASSERT_EQ(ids.size(), 20'001);
  EXPECT_LE(std::ranges::find(ids, 0) - ids.begin(), Outbox::batch_bytes / wire::header_size + 1);
}

TEST(Endpoint, ReadsWhatOperatorsWrite) {
  EXPECT_EQ(Endpoint::parse("127.0.0.9:3869"), (Endpoint{Transport::tcp, "127.0.0.9", 3869}));
  EXPECT_EQ(Endpoint::parse("[::1]"), (Endpoint{Transport::tcp, "::1", 3868}));
  EXPECT_EQ(Endpoint::parse("tls://dra.example.org"), (Endpoint{Transport::tls, "dra.example.org", 5658}));
  EXPECT_EQ(Endpoint::parse("sctp://[2001:db8::1]:1")->text(), "sctp://[2001:db8::1]:1");
  for (const char* wrong : {"", ":1", "a:", "a:65536", "a:-1", "::1", "[a]:1", "udp://a", "a b"}) {
    EXPECT_FALSE(Endpoint::parse(wrong)) << wrong;
  }
}

}  // namespace
}  // namespace bluelight::diameter::testing
