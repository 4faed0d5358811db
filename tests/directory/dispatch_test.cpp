#include <functional>
#include <numeric>

#include "directory/fixture.hpp"

namespace bluelight {
namespace {

using Dispatch = DirectoryTest;
using Message = std::function<Update(const Directory&)>;

Time second(int count) { return ManualClock().now() + std::chrono::seconds{count}; }

Message says(int at, int severity, const std::optional<std::vector<std::string>>& users = std::nullopt) {
  std::optional<std::vector<Assignment>> crew;
  if (users) crew.emplace();
  for (const std::string& user : users.value_or(std::vector<std::string>{})) crew->push_back({.user = user});
  return [=](const Directory& directory) {
    return update_incident(directory, {.id = "blaze", .severity = severity, .as_of = second(at)}, crew);
  };
}

Message closes(int at) {
  return [=](const Directory& directory) {
    return update_incident(directory, {.id = "blaze", .closed = second(at), .as_of = second(at)});
  };
}

Message assigns(int at, const char* user, bool released = false) {
  return [=](const Directory& directory) {
    return update_assignment(directory,
                             {.incident = "blaze", .user = user, .released = released, .as_of = second(at)});
  };
}

/// The outcomes of every order of the messages, each of which comes again at the end.
std::set<std::string> outcomes(const std::vector<Message>& messages) {
  std::set<std::string> found;
  std::vector<std::size_t> order(messages.size());
  std::iota(order.begin(), order.end(), 0);
  do {
    Directory directory;
    directory.restore(Agency{"fire"});
    for (const char* user : {"ann", "bob", "pat"}) directory.restore(User{user, "fire"});
    directory.restore(Incident{.id = "blaze", .opened = second(0), .as_of = second(0)});
    for (int round = 0; round < 2; ++round) {
      for (const std::size_t index : order)
        EXPECT_TRUE(directory.apply(messages[index](directory).changes, second(100)));
      const Incident& incident = *directory.find<Incident>("blaze");
      std::string outcome = incident.closed ? "closed" : std::to_string(incident.severity);
      for (const std::string& user : directory.users_at("blaze")) {
        if (!directory.find_assignment("blaze", user)->released) outcome += " " + user;
      }
      found.insert(outcome);
    }
  } while (std::ranges::next_permutation(order).found);
  return found;
}

using Outcomes = std::set<std::string>;
using Crew = std::vector<std::string>;

TEST(DispatchOrder, TheLatestSeverityAndTheLatestCrewStand) {
  EXPECT_EQ(outcomes({says(1, 4, Crew{"ann"}), says(2, 3, Crew{"bob", "pat"}), says(3, 2)}),
            Outcomes{"2 bob pat"});
}

TEST(DispatchOrder, SingleAssignmentsAndWholeCrewsAgree) {
  EXPECT_EQ(outcomes({assigns(1, "pat"), says(2, 3, Crew{"ann", "bob"}), assigns(3, "ann", true),
                      assigns(4, "pat"), assigns(5, "pat", true)}),
            Outcomes{"3 bob"});
}

TEST(DispatchOrder, NothingLateReopensAnIncident) {
  EXPECT_EQ(outcomes({says(1, 1, Crew{"ann"}), assigns(2, "bob"), says(3, 1), closes(3)}),
            Outcomes{"closed"});
}

TEST(DispatchOrder, AReopenedIncidentHasOnlyItsNewCrew) {
  EXPECT_EQ(outcomes({says(1, 1, Crew{"ann"}), assigns(2, "bob"), closes(3), says(4, 2)}), Outcomes{"2"});
}

TEST_F(Dispatch, ADocumentLeavesThoseAssignedByHand) {
  put(Incident{"blaze"}, Assignment{"blaze", "ann", IncidentRole::command},
      Assignment{"blaze", "pat", IncidentRole::operations, Source::eido});
  apply(update_incident(directory, {.id = "blaze", .source = Source::eido},
                        {{{.user = "ann"}, {.user = "bob"}}})
            .changes);
  EXPECT_THAT(directory.users_at("blaze"), testing::ElementsAre("ann", "bob"));
  EXPECT_EQ(described("ann").incident_role, IncidentRole::command);
}

TEST_F(Dispatch, AResetUndoesAllThatTheIncidentBrought) {
  const User before{
      .id = "ann", .agency = "fire", .type = UserType::secondary, .profile = {.role = "driver"}};
  put(before, Incident{"blaze"}, Assignment{"blaze", "ann"});
  change<User>("ann", [](User& user) { user.profile.role = "chief"; });
  change<User>("ann", [](User& user) { user.type = UserType::primary; });
  raise("ann");

  const Applied applied = apply(reset_user(directory, *directory.find_user("ann")));

  EXPECT_EQ(*directory.find_user("ann"), before);
  EXPECT_THAT(types(applied), testing::ElementsAre("assignment.ended", "responder-emergency.cleared"));
}

TEST_F(Dispatch, AChangeOutlastsAnIncidentThatEndsWithoutAReset) {
  put(Incident{"blaze"}, Assignment{"blaze", "ann"});
  change<User>("ann", [](User& user) { user.profile.role = "chief"; });
  erase(Assignment{"blaze", "ann"});
  apply(reset_user(directory, *directory.find_user("ann")));
  EXPECT_EQ(described("ann").role, "chief");
}

}  // namespace
}  // namespace bluelight
