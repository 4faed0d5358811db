#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include <boost/json/object.hpp>

#include "records/field.hpp"
#include "store/log.hpp"

namespace bluelight::sites {

/// The last of one run's changes and entries that the centre has merged. A site numbers them afresh at each
/// start, so neither a power cut nor a copy of its store can make two of them look alike.
struct Receipt {
  std::uint64_t changes = 0;
  std::uint64_t audit = 0;
  std::uint64_t usage = 0;
  std::string token;  ///< The id of the site's token that first brought the run. It stays at the centre.

  /// No log stands for the changes.
  std::uint64_t& of(std::optional<store::Log> log) {
    if (!log) return changes;
    return log == store::Log::audit ? audit : usage;
  }
  bool operator==(const Receipt&) const = default;
};

/// By receipt_key(), so that one site cannot learn the runs of another from a bundle.
using Receipts = std::map<std::string, Receipt>;
std::string receipt_key(std::string_view run);

/// The kind of their documents at the centre.
inline constexpr std::string_view receipt_kind = "site-receipt";
Expected<Receipts> read_receipts(const std::vector<store::Document>& documents);

boost::json::object to_json(const Receipt& receipt);
Receipt read_receipt(const records::Field& field);
/// A change's number or an entry's id.
std::uint64_t read_count(const records::Field& field);

}  // namespace bluelight::sites
