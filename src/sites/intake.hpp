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
  std::size_t done = 0;        ///< Of its changes and then its entries.
  bool stalled = false;        ///< The store has failed, so some entries were passed over.
  Outcome outcome;
};

/// The centre's side of merging. A run's receipt is committed with what it counts, so whatever is sent again
/// is known for a repeat, however the last try ended.
class Intake {
 public:
  Intake(Ports ports, Publisher& publisher) : ports_(std::move(ports)), publisher_(publisher) {}

  Expected<void> restore();
  /// Refuses work from further runs once the receipts are at their limit.
  [[nodiscard]] Expected<void> check_room(const Work& work) const;
  /// Merges one slice. True once none is left.
  bool merge_slice(Delivery& delivery);

  [[nodiscard]] std::uint64_t conflicts() const { return conflicts_; }

 private:
  bool is_new(const std::string& run, std::optional<store::Log> log, std::uint64_t number, Outcome& outcome);
  void take(Change change, Delivery& delivery);
  void take(Entry& each, const Delivery& delivery);
  std::vector<Conflict> apply(const Change& change, const Held& held, const std::optional<Scope>& scope);
  void sign_in_again(const Change& change, const std::optional<Scope>& scope);

  Ports ports_;
  Publisher& publisher_;
  Receipts receipts_;
  Ids unstored_;
  std::uint64_t conflicts_ = 0;
};

}  // namespace bluelight::sites
