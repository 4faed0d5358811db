#pragma once

// What the directory's routes share. A handler is straight-line code: whatever finds the request wrong calls
// refuse(), and the handler's wrapper, guarded(), answers with the problem.

#include <optional>
#include <string>
#include <string_view>

#include "api/route.hpp"
#include "directory/dispatch.hpp"
#include "records/json.hpp"

namespace bluelight::api::directory_routes {

/// Those who may read the directory, and those who may change what is live in it.
inline constexpr Roles observers = roles::readers.with(Role::application);
inline constexpr Roles controllers = roles::dispatch.with(Role::application);
inline constexpr Roles controllers_and_self = controllers.with(Role::responder);

[[noreturn]] void refuse(Problem problem);
Handler guarded(Handler handler);

void add_agency_routes(Routes& routes);
void add_user_routes(Routes& routes);
void add_device_routes(Routes& routes);
void add_live_routes(Routes& routes);
void add_emergency_routes(Routes& routes);
void add_incident_routes(Routes& routes);
void add_document_routes(Routes& routes);
void add_catalogue_routes(Routes& routes);
void add_priority_route(Routes& routes);
void add_import_routes(Routes& routes);

// Reading a request

/// The body with the members that the path gives, which it may repeat but not contradict.
json::object body_with(const Request& request, const json::object& from_path);
/// The same, and with the caller's agency as "agency" where the body names none.
json::object owned_body(const Request& request, std::string_view held_agency = {});

template <class Reader>
auto read_or_refuse(const json::value& document, Reader reader) {
  auto value = records::read(document, reader);
  if (!value) refuse(invalid(value.error().field, value.error().cause));
  return std::move(*value);
}

Imsi path_imsi(const Request& request);
/// `updated_at`, from the body or the query; zero without one.
Time source_time(const Request& request);
/// Takes the request's time into `held`, unless a later one is there. A clock that runs ahead is cut back to
/// ours, or it would shut out every update until its time came.
bool is_in_order(const Request& request, Time& held);
/// A page of a list whose keys are ids. Any id will do as the cursor, since its record may have been deleted.
Page page_by_id(const Request& request);
/// Whether `?q=` is absent, or part of one of the texts, in any case.
bool matches_search(const Request& request, std::initializer_list<std::string_view> texts);

// Scope

void require_agency(const Request& request, std::string_view agency, RecordKind kind);
/// The agency that a list is confined to, by the token or by `?agency=`.
std::optional<std::string> listed_agency(const Request& request);
/// Whether `lender` lets the caller's agency have its users and devices.
bool lends_to_caller(const Request& request, std::string_view lender);
/// Refuses an application that does not exist, or is not for this agency's users.
void require_application(const Request& request, std::string_view id, std::string_view agency,
                         std::string_view field);
void require_applications(const Request& request, const Profile& profile, std::string_view agency);

template <class Named>
const Named& existing(const Request& request, std::string_view parameter = "id") {
  const std::string id = request.path(parameter);
  const Named* named = request.directory().find<Named>(id);
  if (named == nullptr) refuse(not_found(name_of(kind_of(Named{})), id));
  return *named;
}

/// The user of the path, if the caller covers them.
const User& own_user(const Request& request);

// Answers

json::object show_user(const Directory& directory, const User& user);
/// Puts the user, and answers with the user as the change leaves them.
Write write_user(User user, bool out_of_date = false);
Write write_record(Subject subject, Record record);
/// Answers with the record as it was.
Write erase_record(Subject subject, Record record);

}  // namespace bluelight::api::directory_routes
