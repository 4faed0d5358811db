#pragma once

// The one JSON form of each record, for the store and the API alike. What is unset is left out.

#include <boost/json/object.hpp>

#include "directory/records.hpp"
#include "records/field.hpp"

namespace bluelight::records {

json::object to_json(const Record& record);
Record read_record(RecordKind kind, const Field& field);

json::object to_json(const Agency& agency);
json::object to_json(const User& user);
json::object to_json(const Device& device);
json::object to_json(const SignIn& sign_in);
json::object to_json(const Incident& incident);
json::object to_json(const Assignment& assignment);
json::object to_json(const Application& application);
json::object to_json(const Group& group);
json::object to_json(const Template& user_template);
json::object to_json(const RateLimit& limit);
json::object to_json(const Raised& raised);
json::object to_json(const Profile& profile);

Agency read_agency(const Field& field);
User read_user(const Field& field);
Device read_device(const Field& field);
SignIn read_sign_in(const Field& field);
Incident read_incident(const Field& field);
Assignment read_assignment(const Field& field);
Application read_application(const Field& field);
Group read_group(const Field& field);
Template read_template(const Field& field);
RateLimit read_rate_limit(const Field& field);
/// {"lat": …, "lon": …}; other members are the caller's.
Position read_position(const Field& field);
int read_severity(const Field& field);
Expected<std::string> parse_msisdn(std::string_view text);

}  // namespace bluelight::records
