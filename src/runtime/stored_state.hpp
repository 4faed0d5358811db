#pragma once

// The engine's state on its way to the store's rows, and back.

#include "engine/engine.hpp"
#include "store/backend.hpp"

namespace bluelight {

store::KeyedRow row_of(const DirectoryChange& change);
Expected<void> read_directory(store::Reader& reader, const std::function<void(Record)>& take);

/// Adds all that has changed in the engine to `set`, and the directory's part also to `directory`, if given.
void take_changes(Engine& engine, store::ChangeSet& set, Transaction* directory);

/// Gives a new engine all that is stored, short of resuming it.
Expected<void> restore_state(store::Reader& reader, Engine& engine, Time now);

}  // namespace bluelight
