#include "base/text.hpp"

#include <gmock/gmock.h>

#include "base/csv.hpp"
#include "base/flow_text.hpp"

using namespace bluelight;
using namespace std::string_literals;
using testing::ElementsAre;
using testing::HasSubstr;

namespace {

/// Each row as "NUMBER:user|imsi", or the first error.
std::vector<std::string> roster_rows(const std::string& bytes) {
  auto reader = CsvReader::open(bytes, names("user id", "imsi"));
  if (!reader) return {reader.error()};
  std::vector<std::string> rows;
  for (CsvRow row;;) {
    const auto more = reader->next(row);
    if (!more) return {more.error()};
    if (!*more) return rows;
    rows.push_back(std::to_string(row.number) + ":" + row.cells[reader->column("user_id").value()] + "|" +
                   row.cells[reader->column("imsi").value()]);
  }
}

}  // namespace

TEST(Text, EveryUnicodeFormDecodesAlike) {
  for (const std::string& bytes :
       {"aé\n"s,
        "\xef\xbb\xbf"
        "aé\r\n"s,
        "aé\r"s,
        "\xff\xfe"
        "a\0\xe9\0\n\0"s,
        "\xfe\xff\0a\0\xe9\0\n"s, "a\0\xe9\0\n\0"s, "\xff\xfe\0\0a\0\0\0\xe9\0\0\0\n\0\0\0"s}) {
    const DecodedText decoded = decode_text(bytes).value();
    EXPECT_EQ(decoded.text, "aé\n");
    EXPECT_EQ(decoded.guessed_line, 0);
  }
}

TEST(Text, ACodePageIsMarkedAsAGuessUnlessItIsNamed) {
  EXPECT_EQ(decode_text("a\n\xe9")->text, "a\né");
  EXPECT_EQ(decode_text("a\n\xe9")->guessed_line, 2);
  EXPECT_EQ(decode_text("\xe9", "windows-1251")->text, "й");
  EXPECT_EQ(decode_text("\xe9", "windows-1251")->guessed_line, 0);
  EXPECT_THAT(decode_text("\xe9", "klingon").error(), HasSubstr("unknown encoding"));
}

TEST(Text, WhatIsNotTextIsRefused) {
  EXPECT_THAT(decode_text("PK\x03\x04xx").error(), HasSubstr("workbook"));
  EXPECT_THAT(decode_text("ab\ncd\0"s).error(), HasSubstr("line 2 has a zero byte"));
  EXPECT_THAT(decode_text("\xff\xfe"
                          "a\0b"s)
                  .error(),
              HasSubstr("not valid UTF-16LE"));
  EXPECT_THAT(read_file("CMakeLists.txt", 10).error(), HasSubstr("limit of 10 B"));
  EXPECT_THAT(read_file("src", 10).error(), HasSubstr("Is a directory"));
}

TEST(Text, PrintableKeepsToOneLine) {
  EXPECT_EQ(printable("é\n\x1b\xff\xe2\x80\xa8"), "é\\x0a\\x1b\\xff\\xe2\\x80\\xa8");
  EXPECT_EQ(printable("ééé", 3), "éé...");
  EXPECT_FALSE(is_utf8("\xc0\xaf"));
  EXPECT_FALSE(is_utf8("\xed\xa0\x80"));
}

TEST(Text, AnUnknownNameGetsTheNearest) {
  const auto known = names("bandwidth", "subscribers", "mix");
  EXPECT_EQ(unknown_name("key", "Bandwith", known), "unknown key 'Bandwith'; did you mean 'bandwidth'?");
  EXPECT_EQ(unknown_name("key", "colour", known),
            "unknown key 'colour'; expected one of: bandwidth, subscribers, mix");
}

TEST(Csv, SpreadsheetFormsReadAlike) {
  for (const char* text :
       {"User ID,IMSI\nann,001\n", "user_id;imsi\r\nann;001", "imsi\tuser-id\n001\tann\n",
        "sep=;\nuser id;imsi\nann;001\n", "\"user id\" , \"imsi\"\n \"ann\", 001 ,,\n,\n",
        "user id,imsi\nann,=\"001\"\n", "user id,imsi\nann,'001\n", "user id,imsi\nann,001\n```\n"}) {
    EXPECT_THAT(roster_rows(text), ElementsAre("2:ann|001")) << text;
  }
}

TEST(Csv, RowsAreNumberedAsASpreadsheetShowsThem) {
  EXPECT_THAT(roster_rows("Roster, March, draft\n\nuser id;imsi\n\"a;\n\"\"b\";1\n\nc\n"),
              ElementsAre("4:a;\n\"b|1", "6:c|"));
}

TEST(Csv, QuotedTextIsNeverTakenForTheHeader) {
  EXPECT_THAT(roster_rows("user id,imsi\nann,\"a\nimsi;user id;b\"\n"),
              ElementsAre("2:ann|a\nimsi;user id;b"));
  EXPECT_THAT(roster_rows("user id;imsi\nann;\"a,imsi,user id,b\"\n"), ElementsAre("2:ann|a,imsi,user id,b"));
}

TEST(Csv, ErrorsNameTheRow) {
  EXPECT_THAT(roster_rows("user id,imsi\na,1\n\"b,2\n"), ElementsAre(HasSubstr("row 3: a quote opens")));
  EXPECT_THAT(roster_rows("user id,imsi\nLee, Ann,1\n"), ElementsAre(HasSubstr("row 2: there are 3 cells")));
  EXPECT_THAT(roster_rows("imsi,IMSI\n"), ElementsAre(HasSubstr("row 1: the column 'imsi' stands twice")));
  EXPECT_THAT(roster_rows(""), ElementsAre(HasSubstr("no header row")));
}

TEST(Csv, WrittenCellsAreNeverFormulasAndReadBack) {
  EXPECT_EQ(csv_line(std::vector<std::string>{"=1+1", " @a", "-2+3", "-2.5", "a,\"b"}),
            "'=1+1,' @a,'-2+3,-2.5,\"a,\"\"b\"\r\n");
  EXPECT_THAT(roster_rows("user id,imsi\n" + csv_line(std::vector<std::string>{"=a;b", "+1"})),
              ElementsAre("2:=a;b|+1"));
}

TEST(IpFilter, ReadsBackAsWritten) {
  for (const char* text :
       {"permit out 17 from 10.0.0.1 5000 to 10.45.0.2 6000-6001", "permit in ip from any to any",
        "permit out 6 from 2001:db8::/64 to 2001:db8::1 5060"}) {
    EXPECT_EQ(IpFilter::parse(text).value().text(), text);
  }
}

TEST(IpFilter, AnUplinkFlowIsWrittenTowardsTheDevice) {
  const Flow flow = IpFilter::parse("permit  in udp from assigned 6000 to 10.0.0.1 5000 ").value().flow();
  EXPECT_EQ(flow.direction, Direction::uplink);
  EXPECT_EQ(IpFilter::towards_device(flow).text("assigned"),
            "permit out 17 from 10.0.0.1 5000 to assigned 6000");
}

TEST(IpFilter, WhatRxForbidsIsRefused) {
  const std::pair<const char*, const char*> cases[] = {
      {"", "must start with 'permit'"},
      {"deny out ip from any to any", "must start with 'permit'"},
      {"permit up ip from any to any", "'in' or 'out'"},
      {"permit out 256 from any to any", "not a protocol"},
      {"permit out ip from !10.0.0.1 to any", "inverted"},
      {"permit out ip from 10.0.0 to any", "not an IP address"},
      {"permit out 17 from any 65536 to any", "not one port"},
      {"permit out 17 from any 9-8 to any", "not one port"},
      {"permit out 17 from any", "expected 'to'"},
      {"permit out 6 from any to any setup", "no options"}};
  for (const auto& [text, cause] : cases)
    EXPECT_THAT(IpFilter::parse(text).error(), HasSubstr(cause)) << text;
}
