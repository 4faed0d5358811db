#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "sites/document.hpp"
#include "sites/ports.hpp"
#include "sites/work.hpp"

namespace bluelight::sites {

/// The entries of one log that one run has made, and the centre has yet to confirm.
struct Stretch {
  static constexpr std::uint64_t open = std::uint64_t{1} << 53;

  std::string run;
  store::Log log = store::Log::audit;
  std::uint64_t after = 0;
  std::uint64_t last = open;

  /// For its first few entries.
  [[nodiscard]] store::LogQuery query(std::size_t limit) const {
    return {.log = log, .after = after, .before = last + 1, .limit = limit};
  }
};

Expected<std::vector<Change>> stored_changes(const Documents& documents);
Expected<std::vector<Stretch>> stored_stretches(const Documents& documents);

/// What has been done at a site, until the centre confirms it. A change is stored in the same commit as the
/// record that it is about.
class Outbox {
 public:
  using Changes = std::vector<std::shared_ptr<const Change>>;

  explicit Outbox(Ports ports) : ports_(std::move(ports)) {}

  /// Begins a run.
  Expected<void> restore();
  /// Past `limit` changes, only emergencies are kept.
  void note(const DirectoryChange& made, std::size_t limit);

  // Oldest first.
  [[nodiscard]] Changes first_changes(std::size_t most) const;
  [[nodiscard]] Changes changes_to(const Key& key) const;
  /// Null if every entry is confirmed.
  [[nodiscard]] const Stretch* first_stretch() const;

  /// Those of the first `most` changes that the receipts cover.
  [[nodiscard]] Changes covered_by(const Receipts& receipts, std::size_t most) const;
  void confirm(const Change& change);
  void confirm(const std::string& run, store::Log log, std::uint64_t id);
  void confirm_entries(const Receipts& receipts);

  [[nodiscard]] std::size_t count_changes() const { return changes_.size(); }
  [[nodiscard]] std::uint64_t count_entries() const;

 private:
  void keep(Change change);
  void store(const Stretch& stretch);
  [[nodiscard]] std::uint64_t count_of(const Stretch& stretch) const;

  Ports ports_;
  std::string run_ = random_id();
  std::uint64_t last_number_ = 0;
  std::map<std::uint64_t, std::shared_ptr<const Change>> changes_;
  std::map<Key, std::set<std::uint64_t>> numbers_;
  std::map<Key, std::shared_ptr<const Change>> moves_;  ///< Each user's last change that only moves.
  std::vector<Stretch> stretches_;
  bool full_ = false;
};

}  // namespace bluelight::sites
