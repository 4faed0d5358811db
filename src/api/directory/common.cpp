#include "api/directory/common.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "api/input.hpp"
#include "base/text.hpp"

namespace bluelight::api::directory_routes {
namespace {

struct Refused : std::exception {
  explicit Refused(Problem why) : problem(std::move(why)) {}
  Problem problem;
};

}  // namespace

void refuse(Problem problem) { throw Refused(std::move(problem)); }

Handler guarded(Handler handler) {
  return [handler = std::move(handler)](const Request& request) -> Answer {
    try {
      return handler(request);
    } catch (Refused& refused) {
      return std::move(refused.problem);
    }
  };
}

json::object body_with(const Request& request, const json::object& from_path) {
  json::object body = request.body();
  for (const auto& member : from_path) {
    const auto [given, added] = body.emplace(member.key(), member.value());
    if (!added && given->value() != member.value()) refuse(invalid(member.key(), "differs from the path's"));
  }
  return body;
}

json::object owned_body(const Request& request, std::string_view held_agency) {
  json::object body = body_with(request, {{"id", request.path("id")}});
  body.emplace("agency", held_agency.empty() ? std::string_view(request.caller.agency) : held_agency);
  return body;
}

Imsi path_imsi(const Request& request) {
  const auto imsi = parse_imsi(request.path("imsi"));
  if (!imsi) refuse(imsi.error());
  return *imsi;
}

Time source_time(const Request& request) {
  std::string text = request.text("updated_at");
  if (const auto given = request.query("updated_at")) text = format_time(query_time(*given).value_or(Time{}));
  if (text.empty()) return {};
  const Expected<Time> time = records::parse_source_time(text);
  if (!time) refuse(invalid("updated_at", time.error()));
  return *time;
}

bool is_in_order(const Request& request, Time& held) {
  const Time stamp = std::min(source_time(request), request.now);
  if (stamp != Time{} && stamp < held) return false;
  held = std::max(held, stamp);
  return true;
}

Page page_by_id(const Request& request) {
  Page page(request);
  if (!page.cursor().empty() && records::fault_in_id(page.cursor())) refuse(bad_cursor());
  return page;
}

bool matches_search(const Request& request, std::initializer_list<std::string_view> texts) {
  const std::string wanted = lower_case(request.query("q").value_or(""));
  return wanted.empty() || std::ranges::any_of(texts, [&](std::string_view text) {
           return lower_case(text).find(wanted) != std::string::npos;
         });
}

void require_agency(const Request& request, std::string_view agency, RecordKind kind) {
  if (request.caller.covers_agency(agency)) return;
  if (agency.empty() && kind != RecordKind::agency) {
    refuse(forbidden(fmt::format("this {} has no agency, so it is the network's: {}", name_of(kind),
                                 kind == RecordKind::incident
                                     ? "any agency may see it and assign its own users, but only a token of "
                                       "the whole network may update or close it"
                                     : "only a token of the whole network may manage it")));
  }
  refuse(forbidden(fmt::format("this {} is outside the token's agency", name_of(kind))));
}

std::optional<std::string> listed_agency(const Request& request) {
  const auto asked = request.query("agency");
  if (asked) require_agency(request, *asked, RecordKind::agency);
  if (!request.caller.network_wide()) {
    require_agency(request, request.caller.agency, RecordKind::agency);
    return request.caller.agency;
  }
  return asked ? std::optional<std::string>(*asked) : std::nullopt;
}

bool lends_to_caller(const Request& request, std::string_view lender) {
  const Agency* agency = request.directory().find<Agency>(lender);
  return agency != nullptr && std::ranges::count(agency->mutual_aid, request.caller.agency) > 0;
}

void require_application(const Request& request, std::string_view id, std::string_view agency,
                         std::string_view field) {
  const Application* application = request.directory().find_application(id);
  if (application == nullptr) application = request.engine->policy().find_application(id);
  if (application != nullptr && (application->agency.empty() || application->agency == agency)) return;
  std::vector<std::string_view> known;
  for (const Application& built_in : request.engine->policy().applications) known.emplace_back(built_in.id);
  refuse(invalid(field, unknown_name("application", id, known)));
}

void require_applications(const Request& request, const Profile& profile, std::string_view agency) {
  for (const ApplicationSetting& setting : profile.applications) {
    require_application(request, setting.application, agency, "applications");
  }
}

const User& own_user(const Request& request) {
  const User& user = existing<User>(request);
  if (request.caller.covers_user(user.id, user.agency)) return user;
  refuse(forbidden("this user is outside the token's scope"));
}

namespace {

/// When an emergency was raised again is only for merges, so a repeated PUT shows no change.
json::object shown_form(const Record& record) {
  json::object shown = records::to_json(record);
  if (const auto* user = std::get_if<User>(&record)) {
    if (user->responder_emergency)
      shown["responder_emergency"] = records::to_json(*user->responder_emergency);
    if (user->immediate_peril) shown["immediate_peril"] = records::to_json(*user->immediate_peril);
  }
  return shown;
}

}  // namespace

json::object show_user(const Directory& directory, const User& user) {
  json::object shown = shown_form(user);
  json::array devices;
  for (const Imsi imsi : directory.devices_of(user.id)) devices.emplace_back(imsi.text());
  shown["devices"] = std::move(devices);
  json::array assignments;
  for (const Assignment& assignment : directory.assignments_of(user.id)) {
    if (!assignment.released) assignments.emplace_back(records::to_json(assignment));
  }
  shown["assignments"] = std::move(assignments);
  const Ids& groups = directory.groups_of(user.id);
  shown["groups"] = json::array(groups.begin(), groups.end());
  return shown;
}

Write write_user(User user, bool out_of_date) {
  Write write{.subject = {.agency = user.agency, .user = user.id}};
  write.show = [id = user.id, out_of_date](const Directory& directory) {
    json::object shown = show_user(directory, *directory.find_user(id));
    if (out_of_date) shown["out_of_date"] = true;
    return shown;
  };
  if (!out_of_date) write.transaction.push_back({std::move(user)});
  return write;
}

Write write_record(Subject subject, Record record) {
  Write write{.subject = std::move(subject)};
  write.show = [shown = shown_form(record)](const Directory& /*directory*/) { return shown; };
  write.transaction.push_back({std::move(record)});
  return write;
}

Write erase_record(Subject subject, Record record) {
  Write write = write_record(std::move(subject), std::move(record));
  write.transaction.front().erase = true;
  return write;
}

}  // namespace bluelight::api::directory_routes
