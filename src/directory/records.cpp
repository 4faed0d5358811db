#include "directory/records.hpp"

#include "base/overloaded.hpp"

namespace bluelight {

std::string key_of(const Record& record) {
  // An id has no slash.
  return std::visit(
      Overloaded{[](const Device& device) { return device.imsi.text(); },
                 [](const SignIn& sign_in) { return sign_in.imsi.text() + "/" + sign_in.user; },
                 [](const Assignment& assignment) { return assignment.incident + "/" + assignment.user; },
                 [](const auto& named) { return named.id; }},
      record);
}

}  // namespace bluelight
