#pragma once

// One node's part in a store that several share. docs/cluster.md has the protocol.

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "store/backend.hpp"
#include "store/place.hpp"

namespace bluelight::store {

/// The kind of the row of `state` that an active node changes when the store has lost commits, so that its
/// standbys load afresh.
inline constexpr std::string_view set_back_kind = "set-back";

/// What others have committed: the present form of each row that has changed.
struct News {
  struct Takeover {
    Counters counters;
    std::vector<Document> documents;  ///< The region's own, and those of first_token_kind.
    std::string other_regions;        ///< Their names, for people.
  };

  struct DirectoryRow {
    Document document;  ///< An erased record has its last body.
    bool erased = false;
    std::uint64_t revision = 0;
  };

  std::vector<DirectoryRow> directory;
  std::uint64_t revision = 0;  ///< The directory has now been read up to here.
  bool at_end = false;         ///< And there was no more.
  /// This node's sets up to this one were committed when `directory` was read.
  std::uint64_t own_serial = 0;
  std::uint64_t answers = 0;  ///< The directory was read to its end after this ask_for_news().

  /// For the active node: the store has lost commits, and has these sessions. All of the directory follows.
  std::optional<std::vector<std::uint64_t>> set_back;

  // Of the region, and only until the takeover.
  std::optional<std::vector<Document>> state;  ///< All of that shelf.
  ChangeSet sessions;                          ///< By id. An erased one has no kind.
  bool loaded = false;                         ///< With this, the node has everything for the first time.
  std::optional<Takeover> takeover;            ///< With this, it has all that its predecessor committed.
};

/// How a node is known to the others, and asks them when the store cannot tell.
struct Introduction {
  std::string name;  ///< The same after a restart, and no other node's.
  std::string api;
  /// What the node at this API says of itself. It may wait, for a short time.
  std::function<std::optional<Place>(const std::string& api)> ask;
};

/// Any thread may use it.
class Cluster {
 public:
  /// Each is called on one of the cluster's own threads.
  struct Listener {
    std::function<void(News)> news;                  ///< The next comes only after news_taken().
    std::function<Expected<void>()> tokens_changed;  ///< After an error it is called again.
    std::function<void(const std::string& cause)> store_lost;
    /// The store is there, but its news has not been readable for some time.
    std::function<void(const std::string& cause)> news_lost;
    /// What the node holds is no longer the region's state. It must answer nobody, and begin anew.
    std::function<void(const std::string& cause)> dismissed;
  };

  enum class Start : std::uint8_t {
    first,  ///< Fails if the store cannot be reached.
    again,  ///< Waits for it in the background.
  };

  /// Makes the schema or upgrades it, as needed.
  static Expected<std::unique_ptr<Cluster>> open(const Settings& settings, Start start);
  virtual ~Cluster() = default;

  /// It takes a region's own rows only from the active node, and nothing from one that has been succeeded.
  [[nodiscard]] virtual std::unique_ptr<Backend> open_backend() = 0;
  /// Joins as a standby, which takes over whenever the region has no active node.
  virtual void join(Introduction introduction, Listener listener) = 0;
  virtual void news_taken() = 0;
  /// Has the directory read at once. Gives a rising number, for `News::answers`.
  virtual std::uint64_t ask_for_news() = 0;
  /// Ends its threads, and whatever waits for the store.
  virtual void leave() = 0;

  /// All but the role, which changes only once the news has been taken.
  [[nodiscard]] virtual Place place() const = 0;
  /// A commit has failed, which may be the first sign of a successor.
  virtual void doubt() = 0;
  /// Whether the node may answer: it is sure of its place, and has been so since the last doubt().
  [[nodiscard]] virtual bool may_answer() const = 0;
  /// Returns once `tokens_changed` has had this node's own changes of them, or with `everyones` all that are
  /// committed. The wait is short, and is left out when there have been too many.
  virtual void await_tokens(bool everyones) = 0;
};

}  // namespace bluelight::store
