// A file's map from block offsets to pointers, in whichever form it has. Converts between the two.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "engine/map/node_store.h"

namespace nilsim::engine::block_map {

bool is_tree(const format::Inode& inode);

// 0 for a hole.
Result<Pointer> find(const NodeStore& nodes, uint64_t key);

Result<std::optional<MapEntry>> first_from(const NodeStore& nodes, uint64_t key);

// Replaces `out` by the next few entries from `key` on; none if there are no more.
Result<> list_from(const NodeStore& nodes, uint64_t key, std::vector<MapEntry>& out);

Result<std::optional<MapEntry>> last(const NodeStore& nodes);
Result<> put(NodeStore& nodes, MapEntry entry);

// The key must be present.
Result<> erase(NodeStore& nodes, uint64_t key);

// Replace every pointer in an inode's map root, or in a node block.
using Relink = std::function<Pointer(Pointer)>;
void relink_root(format::Inode& inode, const Relink& relink);
void relink_node(MutableBytes node, const Relink& relink);

}  // namespace nilsim::engine::block_map
