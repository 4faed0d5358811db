#pragma once

// What goes from the centre to a site: a bundle is one whole update, and a link brings many small ones.

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "policy/policy.hpp"
#include "sites/receipt.hpp"
#include "sites/scope.hpp"

namespace bluelight::sites {

struct Update {
  Time time{};  ///< By the centre's clock.
  Scope scope;
  /// All that the site sees follows, from here to the first update without `more`; the rest is gone.
  bool afresh = false;
  bool more = false;
  std::shared_ptr<const Policy> policy;             ///< Null where it has not changed.
  std::optional<std::vector<store::Token>> tokens;  ///< All of them, where any has changed.
  std::vector<Record> records;
  std::vector<Key> gone;
  std::string unreadable;  ///< The fault of the first policy, token or record that was passed over.

  Receipts receipts;   ///< In a bundle.
  std::string cursor;  ///< On a link: where to go on from.
  std::vector<std::string>
      upstream;  ///< On a link: the id of the centre, of the one that it follows, and so on.

  [[nodiscard]] bool empty() const {
    return !afresh && !policy && !tokens && records.empty() && gone.empty();
  }
};

boost::json::object to_json(const Update& update);
/// Also loads the policy. The error is "FIELD: CAUSE".
Expected<Update> read_update(const boost::json::value& document);

boost::json::array to_json(const std::vector<PolicyLayer>& layers);
std::vector<PolicyLayer> read_layers(const records::Field& field);

struct Bundle {
  std::shared_ptr<const Update> content;
  std::string checksum;
};

std::string write_bundle(const Update& content);
/// The error goes on from the name of the file, as in "is cut short".
Expected<Bundle> read_bundle(std::string_view bytes);

}  // namespace bluelight::sites
