#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "sites/outbox.hpp"
#include "sites/update.hpp"

namespace bluelight::sites {

/// A site's copy of the centre's records. Each record at the site is the centre's, with the site's
/// unconfirmed changes merged into it. It remembers which records are copies, and never erases any other.
class Replica {
 public:
  Replica(Ports ports, Outbox& outbox) : ports_(std::move(ports)), outbox_(outbox) {}

  Expected<void> restore();

  /// `site` is the name under which conflicts are reported; empty where the centre will report them.
  void begin(std::shared_ptr<const Update> update, std::string site);
  /// Takes one slice of the update. True once it is all taken.
  bool take_slice();
  /// The centre has merged this change, or refused it.
  void confirm(const Change& change);

  /// While this holds, what the directory reports is not the site's own work.
  [[nodiscard]] bool copying() const { return copying_; }

 private:
  enum class Phase : std::uint8_t { receipts, records, gone, sweep, retry, done };

  /// The round of a record that the site made, and of which the centre has yet to tell.
  static constexpr std::uint64_t unheard = 0;

  void step();
  void take_receipts();
  void sweep_one();
  void retry_one();
  bool settle(const Key& key, const Held& centre);
  Held with_own_changes(const Key& key, Held record, std::vector<Conflict>& conflicts) const;
  void keep_own_names(Held held, Record& wanted) const;
  void mark(const Key& key);
  void mark_gone(const Key& key) { pending_[key].reset(); }
  [[nodiscard]] bool is_gone(const Key& key) const;
  [[nodiscard]] bool rests_on_copies(const Record& record) const;
  [[nodiscard]] bool is_displaced(const Record& wanted) const;
  [[nodiscard]] bool is_lifeline(const Record& held) const;

  Ports ports_;
  Outbox& outbox_;
  Scope scope_;
  bool copying_ = false;
  /// The copies, each with the round in which the centre last told of it.
  std::map<Key, std::uint64_t> copies_;
  std::uint64_t round_ = 1;
  bool sweep_due_ = false;
  /// What the centre has, or lacks, and the site could not follow yet.
  std::map<Key, Held> pending_;

  // Of the update under way.
  std::shared_ptr<const Update> update_;
  std::string site_;
  Phase phase_ = Phase::done;
  std::size_t index_ = 0;
  std::optional<Key> last_;
  bool progress_ = false;
};

}  // namespace bluelight::sites
