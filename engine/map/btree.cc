#include "engine/map/btree.h"

#include <vector>

#include <fmt/core.h>

namespace nilsim::engine::btree {
namespace {

Result<NodeView> root_of(const NodeStore& nodes) {
  const NodeView root(nodes.inode().i_bmap);
  if (root.level() < 1 || root.level() > format::kMaxTreeLevel || root.size() > root.capacity() ||
      (root.size() == 0 && root.level() > 1)) {
    return damage(fmt::format("inode {}: the B-tree root has bn_level {} and bn_nchildren {}",
                              nodes.number(), root.level(), root.size()));
  }
  return root;
}

Result<std::optional<MapEntry>> first_under(const NodeStore& nodes, NodeView node, uint64_t key) {
  // In a sound tree the answer is under the floor entry or the one after it.
  const size_t floor = node.floor(key);
  for (size_t i = floor; i < std::min(floor + 2, node.size()); ++i) {
    if (node.level() == 1) {
      if (node.key(i) >= key) return node.entry(i);
      continue;
    }
    const Block child = TRY(nodes.read(node.pointer(i), node.level() - 1));
    const auto found = TRY(first_under(nodes, NodeView(child.bytes()), key));
    if (found) return found;
  }
  if (floor + 1 < node.size()) {
    return damage(fmt::format("inode {}: B-tree keys do not ascend near {}", nodes.number(), key));
  }
  return std::nullopt;
}

// The dirty nodes from the root to one key, and the changes that are made along them.
class Path {
 public:
  static Result<Path> to(NodeStore& nodes, uint64_t key, uint8_t level) {
    TRY(root_of(nodes));
    Path path(nodes);
    for (NodeEditor node(nodes.inode().i_bmap);;) {
      path.steps_.push_back({node, node.floor(key)});
      if (node.level() <= level) return path;
      node = TRY(nodes.edit(node, path.steps_.back().index));
    }
  }

  Result<> put(MapEntry entry) {
    auto& [leaf, index] = steps_.back();
    if (leaf.size() > 0 && leaf.key(index) == entry.key) {
      leaf.set_pointer(index, entry.pointer);
      return {};
    }
    const bool is_first = leaf.size() == 0 || entry.key < leaf.key(index);
    if (is_first) announce_first_key(steps_.size() - 1, entry.key);
    return insert(steps_.size() - 1, is_first ? 0 : index + 1, entry);
  }

  Result<> erase(uint64_t key) {
    const auto& [leaf, index] = steps_.back();
    if (leaf.size() == 0 || leaf.key(index) != key) {
      return damage(fmt::format("inode {}: B-tree key {} is out of place", nodes_.number(), key));
    }
    TRY(remove(steps_.size() - 1));
    return lower_root();
  }

 private:
  struct Step {
    NodeEditor node;
    size_t index;
  };

  explicit Path(NodeStore& nodes) : nodes_(nodes) {}

  void announce_first_key(size_t depth, uint64_t key) {
    while (depth-- > 0) {
      steps_[depth].node.set_key(steps_[depth].index, key);
      if (steps_[depth].index != 0) return;
    }
  }

  Result<> insert(size_t depth, size_t position, MapEntry entry) {
    NodeEditor& node = steps_[depth].node;
    if (node.size() < node.capacity()) {
      node.insert(position, entry);
      return {};
    }
    auto [pointer, added] = TRY(nodes_.create(node.level()));
    if (depth == 0) {
      if (node.level() == format::kMaxTreeLevel) return fail(EFBIG);
      node.move(0, node.size(), added, 0);
      added.insert(position, entry);
      node.set_level(node.level() + 1);
      nodes_.probe().mark(Mark::kThreeLevelTree, node.level() == 3);
      node.insert(0, {added.key(0), pointer});
      return {};
    }
    nodes_.probe().mark(Mark::kNodeSplit);
    const size_t half = (node.capacity() + 1) / 2;
    const bool goes_left = position < half;
    const size_t kept = goes_left ? half - 1 : half;
    node.move(kept, node.size() - kept, added, 0);
    if (goes_left) {
      node.insert(position, entry);
    } else {
      added.insert(position - kept, entry);
    }
    return insert(depth - 1, steps_[depth - 1].index + 1, {added.key(0), pointer});
  }

  // Removes the entry that the path takes at `depth`.
  Result<> remove(size_t depth) {
    auto& [node, index] = steps_[depth];
    node.erase(index);
    if (index == 0 && node.size() > 0) announce_first_key(depth, node.key(0));
    if (depth == 0) {
      if (node.size() == 0) node.set_level(1);
      return {};
    }
    if (node.size() == 0) return remove_child(depth - 1);
    const bool is_underfull = node.size() < format::node_minimum(nodes_.space().block_size());
    return is_underfull && steps_[depth - 1].node.size() > 1 ? refill(depth) : Result<>();
  }

  Result<> remove_child(size_t depth) {
    TRY(nodes_.destroy(steps_[depth].node.pointer(steps_[depth].index)));
    return remove(depth);
  }

  // Merges the node with a sibling, or evens the two out if they do not fit in one.
  Result<> refill(size_t depth) {
    auto& [parent, index] = steps_[depth - 1];
    index = std::max<size_t>(index, 1);
    NodeEditor left = TRY(nodes_.edit(parent, index - 1));
    NodeEditor right = TRY(nodes_.edit(parent, index));
    if (parent.pointer(index - 1) == parent.pointer(index)) {
      return damage(fmt::format("inode {}: a B-tree node is its own sibling", nodes_.number()));
    }
    const size_t total = left.size() + right.size();
    if (total <= left.capacity()) {
      right.move(0, right.size(), left, left.size());
      nodes_.probe().mark(Mark::kNodeMerge);
      if (nodes_.probe().has(Bug::kMergeEndsWrongNode)) {
        TRY(nodes_.destroy(parent.pointer(index - 1)));
        return remove(depth - 1);
      }
      return remove_child(depth - 1);
    }
    nodes_.probe().mark(Mark::kNodeRebalance);
    if (left.size() > total / 2) {
      left.move(total / 2, left.size() - total / 2, right, 0);
    } else {
      right.move(0, total / 2 - left.size(), left, left.size());
    }
    parent.set_key(index, right.key(0));
    return {};
  }

  Result<> lower_root() {
    NodeEditor& root = steps_.front().node;
    while (root.level() > 1 && root.size() == 1) {
      NodeEditor child = TRY(nodes_.edit(root, 0));
      if (child.size() > root.capacity()) break;
      const Pointer pointer = root.pointer(0);
      root.erase(0);
      root.set_level(child.level());
      child.move(0, child.size(), root, 0);
      nodes_.probe().mark(Mark::kRootFold);
      TRY(nodes_.destroy(pointer, !nodes_.probe().has(Bug::kRootFoldLeaksNode)));
    }
    return {};
  }

  NodeStore& nodes_;
  std::vector<Step> steps_;
};

// The entry that a search for `key` ends at in the node at `level`.
Result<std::optional<MapEntry>> descend(const NodeStore& nodes, uint64_t key, uint8_t level) {
  NodeView node = TRY(root_of(nodes));
  if (node.size() == 0 || node.level() < level) return std::nullopt;
  Block block;
  while (node.level() > level) {
    block = TRY(nodes.read(node.pointer(node.floor(key)), node.level() - 1));
    node = NodeView(block.bytes());
  }
  return node.entry(node.floor(key));
}

}  // namespace

Result<Pointer> find(const NodeStore& nodes, uint64_t key, uint8_t level) {
  const auto entry = TRY(descend(nodes, key, level));
  if (!entry || entry->key != key) return Pointer{};
  if (entry->pointer != Pointer{}) return entry->pointer;
  return damage(fmt::format("inode {}: B-tree key {} has the pointer 0", nodes.number(), key));
}

Result<std::optional<MapEntry>> first_from(const NodeStore& nodes, uint64_t key) {
  return first_under(nodes, TRY(root_of(nodes)), key);
}

Result<std::optional<MapEntry>> last(const NodeStore& nodes) {
  return descend(nodes, UINT64_MAX, 1);
}

Result<> list_leaf(const NodeStore& nodes, uint64_t key, std::vector<MapEntry>& out) {
  NodeView node = TRY(root_of(nodes));
  Block block;
  while (node.level() > 1) {
    block = TRY(nodes.read(node.pointer(node.floor(key)), node.level() - 1));
    node = NodeView(block.bytes());
  }
  const size_t first = node.floor(key);
  for (size_t i = first; i < node.size(); ++i) {
    if (i == first ? node.key(i) != key : node.key(i) <= node.key(i - 1))
      return damage(
          fmt::format("inode {}: B-tree keys do not ascend near {}", nodes.number(), key));
    out.push_back(node.entry(i));
  }
  return {};
}

Result<> put(NodeStore& nodes, MapEntry entry) {
  return TRY(Path::to(nodes, entry.key, 1)).put(entry);
}

Result<> erase(NodeStore& nodes, uint64_t key) { return TRY(Path::to(nodes, key, 1)).erase(key); }

Result<> touch(NodeStore& nodes, uint64_t key, uint8_t level) {
  TRY(Path::to(nodes, key, level));
  return {};
}

}  // namespace nilsim::engine::btree
