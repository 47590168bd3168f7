// The B-tree form of a block map. An inner key always equals the first key of its child, and every
// node block but the root's only child stays at least half full: Linux relies on both.
#pragma once

#include <optional>
#include <vector>

#include "engine/map/node_store.h"

namespace nilsim::engine::btree {

// The pointer for `key` in the node at `level`, which is 1 for data blocks; 0 if there is none.
Result<Pointer> find(const NodeStore& nodes, uint64_t key, uint8_t level);

Result<std::optional<MapEntry>> first_from(const NodeStore& nodes, uint64_t key);
Result<std::optional<MapEntry>> last(const NodeStore& nodes);

// Appends the entry for `key`, which must be present, and those after it in the same leaf.
Result<> list_leaf(const NodeStore& nodes, uint64_t key, std::vector<MapEntry>& out);

// Inserts the entry or replaces its pointer.
Result<> put(NodeStore& nodes, MapEntry entry);

// The key must be present.
Result<> erase(NodeStore& nodes, uint64_t key);

// Makes the nodes on the way to `key` dirty, from the root down to `level`.
Result<> touch(NodeStore& nodes, uint64_t key, uint8_t level);

}  // namespace nilsim::engine::btree
