#pragma once

// The stored form of the directory's records: one JSON object each, under kind_of() and key_of().

#include <string>
#include <string_view>

#include "base/expected.hpp"
#include "directory/records.hpp"

namespace bluelight::records {

std::string to_text(const Record& record);
/// The error is "FIELD: CAUSE".
Expected<Record> from_text(RecordKind kind, std::string_view text);

}  // namespace bluelight::records
