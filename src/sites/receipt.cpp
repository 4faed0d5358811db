#include "sites/receipt.hpp"

#include "sites/document.hpp"
#include "store/token.hpp"

namespace bluelight::sites {

std::string receipt_key(std::string_view run) { return store::hash_secret(run); }

Expected<Receipts> read_receipts(const std::vector<store::Document>& documents) {
  Receipts receipts;
  for (const store::Document& document : documents) {
    const auto receipt = read_document(document, read_receipt);
    if (!receipt) return fail(receipt.error());
    receipts.emplace(document.key, *receipt);
  }
  return receipts;
}

json::object to_json(const Receipt& receipt) {
  return {{"changes", receipt.changes}, {"audit", receipt.audit}, {"usage", receipt.usage}};
}

Receipt read_receipt(const records::Field& field) {
  return {read_count(field["changes"]), read_count(field["audit"]), read_count(field["usage"]),
          field["token"].text_or_empty()};
}

std::uint64_t read_count(const records::Field& field) {
  constexpr std::int64_t exact_in_json = std::int64_t{1} << 53;
  return static_cast<std::uint64_t>(field.integer(0, exact_in_json));
}

}  // namespace bluelight::sites
