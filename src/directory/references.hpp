#pragma once

#include <string_view>
#include <vector>

#include "directory/records.hpp"

namespace bluelight::directory {

/// One record's mention of another by its id. An empty id, as of the network's own records, names none.
struct Reference {
  RecordKind kind;
  std::string_view id;
  std::string_view field;
};

/// All of them, for the indexes and the checks alike; a sign-in's device, having no id, is not among them.
std::vector<Reference> references_of(const Record& record);

}  // namespace bluelight::directory
