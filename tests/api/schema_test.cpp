#include "api/schema.hpp"

#include <boost/json/parse.hpp>
#include <gtest/gtest.h>

namespace bluelight::api {
namespace {

Schema roster_schema() {
  using namespace schema;
  return object({{"severity", integer().between(1, 5)},
                 optional("until", time()),
                 optional("crew", list(object({{"role", choice(names("command", "operations"))}})))});
}

std::string fault_of(std::string_view text) {
  json::value value = json::parse(text);
  return conform(value, roster_schema()).value_or(Problem{}).detail;
}

TEST(Schema, NamesTheFieldAndTheCause) {
  EXPECT_EQ(fault_of("[]"), "the body must be an object");
  EXPECT_EQ(fault_of("{}"), "severity: is required");
  EXPECT_EQ(fault_of(R"({"severity": null})"), "severity: must be a whole number");
  EXPECT_EQ(fault_of(R"({"severity": 1.5})"), "severity: must be a whole number");
  EXPECT_EQ(fault_of(R"({"severity": 18446744073709551615})"), "severity: is too large");
  EXPECT_EQ(fault_of(R"({"severity": 6})"), "severity: must be from 1 to 5");
  EXPECT_EQ(fault_of(R"({"severty": 1})"), "severty: is unknown; the members are severity, until, crew");
  EXPECT_EQ(fault_of(R"({"severity": 1, "crew": [{"role": "command"}, {"role": 7}]})"),
            "crew[1].role: must be one of command, operations");
  EXPECT_TRUE(fault_of(R"({"severity": 1, "until": "soon"})").starts_with("until: "));
}

TEST(Schema, LeavesHandlersOneFormOfEachValue) {
  json::value value = json::parse(R"({"severity": 3.0, "until": null})");
  ASSERT_FALSE(conform(value, roster_schema()));
  EXPECT_EQ(json_text(value), R"({"severity":3})");
}

TEST(JsonText, IsUtf8WhateverAPeerSent) {
  EXPECT_EQ(json_text("a\xFF\xC3\xA9\n\xE2\x82"), "\"a?\xC3\xA9\\n??\"");
}

}  // namespace
}  // namespace bluelight::api
