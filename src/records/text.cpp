#include "records/text.hpp"

#include <boost/json/monotonic_resource.hpp>
#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>

#include "records/json.hpp"

namespace bluelight::records {

json::object to_json(const Record& record) {
  return std::visit([](const auto& value) { return to_json(value); }, record);
}

Record read_record(RecordKind kind, const Field& field) {
  switch (kind) {
    case RecordKind::agency:
      return read_agency(field);
    case RecordKind::user:
      return read_user(field);
    case RecordKind::device:
      return read_device(field);
    case RecordKind::sign_in:
      return read_sign_in(field);
    case RecordKind::incident:
      return read_incident(field);
    case RecordKind::assignment:
      return read_assignment(field);
    case RecordKind::application:
      return read_application(field);
    case RecordKind::group:
      return read_group(field);
    case RecordKind::user_template:
      return read_template(field);
    case RecordKind::rate_limit:
      break;
  }
  return read_rate_limit(field);
}

std::string to_text(const Record& record) { return json::serialize(to_json(record)); }

Expected<Record> from_text(RecordKind kind, std::string_view text) {
  // A restart reads millions of small records, so they are parsed on the stack.
  std::array<unsigned char, 2048> buffer;
  json::monotonic_resource memory(buffer.data(), buffer.size());
  json::error_code error;
  const json::value document = json::parse(text, error, &memory);
  if (error) return fail("not JSON: " + error.message());
  return read(document, [kind](const Field& field) { return read_record(kind, field); })
      .map_error(&FieldError::text);
}

}  // namespace bluelight::records
