#pragma once

// What goes from a site to the centre, in a file or over a link.

#include <string>
#include <string_view>
#include <vector>

#include "sites/merge.hpp"
#include "sites/receipt.hpp"

namespace bluelight::sites {

/// From the site's history or its usage records.
struct Entry {
  std::string run;
  store::Log log = store::Log::audit;
  store::LogEntry entry;
};

/// A change or an entry that this release cannot read. It must not hold up those behind it.
struct Unreadable {
  std::string run;
  std::optional<store::Log> log;  ///< None for a change.
  std::uint64_t number = 0;
  std::string cause;
};

/// Each list is in the order in which things happened.
struct Work {
  std::string site;
  std::vector<Change> changes;
  std::vector<Entry> entries;
  std::vector<Unreadable> unreadable;
};

std::string write_work(const Work& work);
/// An entry that names no site yet gets the name of this one. The error goes on from the name of the file.
Expected<Work> read_work(std::string_view bytes);

boost::json::object to_json(const Change& change);
Change read_change(const records::Field& field);

/// What became of it.
struct Outcome {
  std::size_t changes = 0;
  std::size_t moves = 0;  ///< Those of the changes that only gave a location.
  std::size_t entries = 0;
  std::size_t repeats = 0;  ///< Changes and entries that had been merged before.
  std::size_t conflict_count = 0;
  std::vector<Conflict> conflicts;  ///< The first thousand.
  std::size_t unreadable = 0;
  Time time{};  ///< By the centre's clock, at the end.
};

boost::json::object to_json(const Outcome& outcome);
Expected<Outcome> read_outcome(std::string_view text);

}  // namespace bluelight::sites
