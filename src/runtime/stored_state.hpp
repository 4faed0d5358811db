#pragma once

// The engine's state on its way to the store's rows, and back.

#include "engine/engine.hpp"
#include "store/backend.hpp"

namespace bluelight {

// The kinds of row in Shelf::state.
inline constexpr const char* peer_kind = "peer";
inline constexpr const char* hold_kind = "hold";

// An error of these three goes on from the name of the store, as in "is damaged".
template <class State>
Expected<State> state_of(const store::Document& row);
template <class State>
Expected<State> session_of(std::uint64_t id, std::string_view record);
Expected<Record> record_of(const store::Document& row);

store::KeyedRow row_of(const DirectoryChange& change);
Expected<void> read_directory(store::Reader& reader, const std::function<void(Record)>& take);

/// Adds all that has changed in the engine to `set`, and the directory's part also to `directory`, if given.
void take_changes(Engine& engine, store::ChangeSet& set, Transaction* directory);

/// Adds the whole directory and every session, for a store that has lost some. It erases those of
/// `stored_sessions` that have ended.
void take_everything(const Engine& engine, std::span<const std::uint64_t> stored_sessions,
                     store::ChangeSet& set);

/// Gives a new engine all that is stored, short of resuming it.
Expected<void> restore_state(store::Reader& reader, Engine& engine, Time now);

}  // namespace bluelight
