#pragma once

#include <cstddef>
#include <optional>

#include "sites/publisher.hpp"
#include "sites/work.hpp"

namespace bluelight::sites {

/// A site's work while it is being merged.
struct Delivery {
  Work work;
  std::optional<Scope> scope;  ///< Without it, an admin has brought the work, and it may change anything.
  std::string token;           ///< The id of a site's.
  std::size_t changes_done = 0;
  std::size_t entries_done = 0;
  std::size_t unreadable_done = 0;  ///< Each is gone through twice: to report it, and last to count it.
  std::string stall;                ///< Why the rest must wait for another try, if it must.
  Outcome outcome;
};

/// The centre's side of merging. A run's receipt is committed with what it counts, so whatever is sent again
/// is known for a repeat, however the last try ended.
class Intake {
 public:
  Intake(Ports ports, Publisher& publisher) : ports_(std::move(ports)), publisher_(publisher) {}

  Expected<void> restore();

  /// Merges one slice. True once none is left, or it has stalled.
  bool merge_slice(Delivery& delivery);

  [[nodiscard]] std::uint64_t conflicts() const { return conflicts_; }

 private:
  bool step(Delivery& delivery);
  Receipt* receipt_for(const std::string& run, Delivery& delivery);
  bool is_new(const std::string& run, std::optional<store::Log> log, std::uint64_t number,
              Delivery& delivery);
  void report(const Unreadable& item, Delivery& delivery);
  [[nodiscard]] std::string_view objection(const Scope& scope, const Held& held, const Held& wanted) const;
  void take(Change change, Delivery& delivery);
  void take(Entry each, Delivery& delivery);
  std::vector<Conflict> apply(const Change& change, const Held& held, const std::optional<Scope>& scope);
  void sign_in_again(const Change& change, const std::optional<Scope>& scope);

  Ports ports_;
  Publisher& publisher_;
  Receipts receipts_;
  std::map<std::string, std::size_t> runs_by_token_;
  Ids unstored_;
  std::uint64_t conflicts_ = 0;
};

}  // namespace bluelight::sites
