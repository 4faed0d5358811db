#pragma once

#include <chrono>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "directory/dispatch.hpp"

namespace bluelight {

inline Imsi imsi(int number) { return Imsi::parse(std::to_string(310150000000000 + number)).value(); }

/// Ann and Bob of the fire service, each on a radio, and Pat of the police.
class DirectoryTest : public testing::Test {
 protected:
  DirectoryTest() {
    put(Agency{"fire"}, Agency{"police"}, User{"ann", "fire"}, User{"bob", "fire"}, User{"pat", "police"},
        Device{imsi(1)}, Device{imsi(2)}, Device{imsi(3)}, SignIn{"ann", imsi(1)}, SignIn{"bob", imsi(2)},
        SignIn{"pat", imsi(3)});
  }

  Applied apply(Transaction transaction) {
    auto applied = directory.apply(std::move(transaction), clock.now());
    EXPECT_TRUE(applied) << applied.error().field << ": " << applied.error().cause;
    return applied.value_or(Applied{});
  }
  template <class... Records>
  Applied put(Records... records) {
    return apply({DirectoryChange{std::move(records)}...});
  }
  Applied erase(Record record) { return apply({{std::move(record), true}}); }

  /// "FIELD: CAUSE"
  std::string refusal(Transaction transaction) {
    const auto applied = directory.apply(std::move(transaction), clock.now());
    return applied ? "accepted" : applied.error().field + ": " + applied.error().cause;
  }

  template <class Named, class Change>
  Applied change(const char* id, Change how) {
    Named named = *directory.find<Named>(id);
    how(named);
    return put(std::move(named));
  }
  Applied raise(const char* id) {
    return change<User>(id, [](User& user) { user.responder_emergency = Raised{}; });
  }

  Applied wait(Duration time) {
    clock.advance(time);
    return directory.advance(clock.now());
  }

  Attributes described(const char* user, std::string_view application = "mcptt", std::string_view group = {},
                       const Location& location = {}) {
    Attributes attributes{.application = application};
    rights = directory.describe(*directory.find_user(user), location, group, attributes);
    return attributes;
  }

  static std::vector<std::string> types(const Applied& applied) {
    std::vector<std::string> found;
    found.reserve(applied.events.size());
    for (const Event& event : applied.events) found.push_back(event.type);
    return found;
  }

  ManualClock clock;
  Directory directory;
  Rights rights;  ///< Of the last described().
};

}  // namespace bluelight
