#include "yaml/yaml.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "base/location.hpp"
#include "base/urgency.hpp"

using namespace bluelight;
using testing::HasSubstr;
using testing::StartsWith;

namespace {

std::string error_in(std::string_view text) {
  const auto read = yaml::attempt([&] {
    const yaml::Map map = yaml::parse(text, "f.yaml").map({"name", "link"});
    const yaml::Map link = map["link"].map({"speed", "ports"});
    for (const yaml::Node& port : link.items("ports")) static_cast<void>(port.integer(1, 9));
    return link["speed"].bitrate();
  });
  return read ? "no error" : read.error();
}

}  // namespace

TEST(Yaml, ReadsTypedValuesAndLeavesAbsentOnesAlone) {
  const auto map =
      yaml::parse(
          "{a: 007, b: Yes, c: responder, d: [001-01-7], e: {uplink: 1 Mbps, downlink: 2 Mbps}, f: x.db}",
          "etc/f.yaml")
          .map({"a", "b", "c", "d", "e", "f", "g"});
  std::optional<Urgency> urgency;
  std::vector<Area> areas;
  int absent = 5;
  map.read("c", urgency);
  map.read("d", areas);
  map.read("g", absent, 0, 9);
  EXPECT_EQ(map["a"].text(), "007");
  EXPECT_TRUE(map["b"].boolean());
  EXPECT_EQ(urgency, Urgency::responder);
  EXPECT_EQ(areas.at(0).code, 7);
  EXPECT_EQ(map["e"].rates(), (Rates{mbit_s(1), mbit_s(2)}));
  EXPECT_EQ(map["f"].path(), "etc/x.db");
  EXPECT_EQ(absent, 5);
}

TEST(Yaml, ErrorsGiveFileLineKeysAndCause) {
  const std::pair<const char*, const char*> cases[] = {
      {"link:\n  sped: 1 bps", "f.yaml:2: link: unknown key 'sped'; did you mean 'speed'?"},
      {"name: a\nlink:\n  ports: 1", "f.yaml:2: link: the key 'speed' is missing"},
      {"link:\n  speed:\n\nname: a", "f.yaml:2: link.speed: expected a single value, but found nothing"},
      {"link:\n  speed: 80", "f.yaml:2: link.speed: '80' has no unit"},
      {"link:\n  ports:\n    - 1\n    - 10", "f.yaml:4: link.ports[2]: 10 is out of range; expected 1 to 9"},
      {"link: [a]", "f.yaml:1: link: expected a map"},
      {"name: a\n\nname: b", "f.yaml:3: duplicate key 'name', first on line 1"},
      {"name: a\n---\nname: b", "f.yaml:3: a second document"},
      {"link:\n\tspeed: 1 bps", "f.yaml:2: this line is indented with a tab"},
      {"name:\u00a0a\nlink: b", "f.yaml:1: a no-break space follows"},
      {"```yaml\nname: a\n```", "f.yaml:1: this is a Markdown fence"},
      {"# \x81\x40\nlink: {speed: 1 bps}", "no error"},
      {"name: a\nlink: b: c", "f.yaml:2: not valid YAML"},
      {"name: “a”", "f.yaml:1: “a” has typographic quotes"},
      {"# caf\xe9\nname: caf\xe9", "f.yaml:2: 'café' is in an unknown code page"},
      {"name: &a [*a]", "f.yaml:1: this alias refers to a value that contains it"},
      {"[a]: b", "f.yaml:1: a key must be plain text"},
      {",", "f.yaml:1: not valid YAML"},
      {"---\n# caf\xe9\nlink: {speed: 1 bps}\n...\n", "no error"},
      {"{\n\t\"link\": {\"speed\": \"1 bps\"}\n}", "no error"}};
  for (const auto& [text, error] : cases) EXPECT_THAT(error_in(text), StartsWith(error));
}

TEST(Yaml, SizeDepthAndAliasesAreBounded) {
  EXPECT_THAT(error_in(std::string(yaml::largest_file + 1, '#')), HasSubstr("limit of 4 MiB"));
  EXPECT_THAT(error_in(std::string(1000, '[') + std::string(1000, ']')),
              HasSubstr("nested more than 32 deep"));
  EXPECT_THAT(error_in("a:\n  " + std::string(100'000, '{')), HasSubstr(":2: values are nested"));
  std::string wide = "a0: &a0 x\n";
  std::string deep = wide;
  for (int level = 1; level < 40; ++level) {
    wide += fmt::format("a{0}: &a{0} [*a{1}, *a{1}, *a{1}, *a{1}]\n", level, level - 1);
    deep += fmt::format("a{0}: &a{0} [*a{1}]\n", level, level - 1);
  }
  EXPECT_THAT(error_in(wide), HasSubstr("with each alias expanded"));
  EXPECT_THAT(error_in(deep), HasSubstr("with each alias expanded"));
}

TEST(Yaml, MapsMergeListsReplaceAndEachValueKeepsItsFile) {
  const yaml::Map map(yaml::parse("m: {a: 1, b: 2}\nl: [1, 2]\nn: {c: 3}", "base")
                          .merged(yaml::parse("l: [3]\nm: {b: 4}\nn:", "top")));
  EXPECT_EQ(map["m"].find("a")->remark("x"), "base:1: m.a: x");
  EXPECT_EQ(map["m"].find("b")->remark("x"), "top:2: m.b: x");
  EXPECT_EQ(map["m"].find("b")->integer(), 4);
  EXPECT_EQ(map["l"].items().size(), 1);
  EXPECT_EQ(map["n"].find("c")->integer(), 3);
}

TEST(Yaml, AMergeKeyAddsOnlyWhatIsMissing) {
  const yaml::Map map = yaml::parse("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}", "f").find("b")->map({"x", "y"});
  EXPECT_EQ(map["x"].integer(), 1);
  EXPECT_EQ(map["y"].integer(), 3);
}
