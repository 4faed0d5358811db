#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "policy/policy.hpp"
#include "sites/key.hpp"
#include "store/token.hpp"

namespace bluelight::sites {

/// The part of the directory that a site has: that of some agencies or, where it names none, of all.
class Scope {
 public:
  Scope() = default;
  explicit Scope(const std::vector<std::string>& agencies) : agencies_(agencies.begin(), agencies.end()) {}

  [[nodiscard]] const Ids& agencies() const { return agencies_; }
  [[nodiscard]] bool has(std::string_view agency) const {
    return !agency.empty() && (agencies_.empty() || agencies_.contains(agency));
  }

  /// The record as the site sees it, with no mention of what it does not have; or nothing.
  [[nodiscard]] Held view(const Directory& directory, Held record) const;
  /// Whether the site may leave a record in this state, or change one that is in it.
  [[nodiscard]] bool owns(const Directory& directory, const Record& record) const;
  /// Why a change to a record that it owns would reach beyond its agencies, as the API's routes judge it for
  /// one agency's token. Empty if it would not.
  [[nodiscard]] std::string_view overreach(const Directory& directory, const Policy& policy, const Held& held,
                                           const Held& wanted) const;
  /// Only a token that is confined to one of the agencies works at the site too.
  [[nodiscard]] bool admits(const Directory& directory, const store::Token& token) const;

 private:
  [[nodiscard]] bool may_borrow(const Directory& directory, std::string_view agency) const;
  [[nodiscard]] bool may_take(const Directory& directory, Imsi imsi) const;
  [[nodiscard]] bool has_user(const Directory& directory, std::string_view id) const;
  [[nodiscard]] bool sees(const Directory& directory, const Record& record) const;
  [[nodiscard]] bool sees(const Directory& directory, const Incident& incident) const;

  Ids agencies_;
};

/// Whether a token reaches no further than one agency.
bool is_confined(const store::Token& token);

}  // namespace bluelight::sites
