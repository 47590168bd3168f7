#include "engine/map/block_map.h"

#include "engine/map/btree.h"

namespace nilsim::engine::block_map {
namespace {

using format::DirectMap;
using format::kDirectCapacity;

Pointer direct_pointer(const NodeStore& nodes, uint64_t key) {
  if (key >= kDirectCapacity) return {};
  return format::view<DirectMap>(nodes.inode().i_bmap).pointers[key];
}

DirectMap& direct_map(format::Inode& inode) { return format::edit<DirectMap>(inode.i_bmap); }

Result<> convert_to_tree(NodeStore& nodes) {
  nodes.probe().mark(Mark::kMapBecomesTree);
  const DirectMap old = std::exchange(direct_map(nodes.inode()), {});
  direct_map(nodes.inode()).header = {format::kNodeIsRoot, 1, 0, 0};
  for (uint64_t key = 0; key < kDirectCapacity; ++key) {
    if (old.pointers[key] != Pointer{}) TRY(btree::put(nodes, {key, old.pointers[key]}));
  }
  return {};
}

// Like Linux, waits until the keys are well inside the direct range, so that a file whose size
// hovers at the boundary does not convert back and forth.
void convert_to_direct_if_small(format::Inode& inode) {
  const NodeView root(inode.i_bmap);
  if (root.level() != 1) return;
  DirectMap direct{};
  for (size_t i = 0; i < root.size(); ++i) {
    if (root.key(i) >= format::kRootCapacity) return;
    direct.pointers[root.key(i)] = root.pointer(i);
  }
  direct_map(inode) = direct;
}

}  // namespace

bool is_tree(const format::Inode& inode) {
  return (format::view<format::NodeHeader>(inode.i_bmap).bn_flags & format::kNodeIsRoot) != 0;
}

Result<Pointer> find(const NodeStore& nodes, uint64_t key) {
  return is_tree(nodes.inode()) ? btree::find(nodes, key, 1) : direct_pointer(nodes, key);
}

Result<std::optional<MapEntry>> first_from(const NodeStore& nodes, uint64_t key) {
  if (is_tree(nodes.inode())) return btree::first_from(nodes, key);
  for (; key < kDirectCapacity; ++key) {
    if (direct_pointer(nodes, key) != Pointer{}) return MapEntry{key, direct_pointer(nodes, key)};
  }
  return std::nullopt;
}

Result<> list_from(const NodeStore& nodes, uint64_t key, std::vector<MapEntry>& out) {
  out.clear();
  if (is_tree(nodes.inode())) {
    const std::optional<MapEntry> first = TRY(btree::first_from(nodes, key));
    return first ? btree::list_leaf(nodes, first->key, out) : Result<>();
  }
  for (; key < kDirectCapacity; ++key) {
    if (direct_pointer(nodes, key) != Pointer{}) out.push_back({key, direct_pointer(nodes, key)});
  }
  return {};
}

Result<std::optional<MapEntry>> last(const NodeStore& nodes) {
  if (is_tree(nodes.inode())) return btree::last(nodes);
  for (uint64_t key = kDirectCapacity; key-- > 0;) {
    if (direct_pointer(nodes, key) != Pointer{}) return MapEntry{key, direct_pointer(nodes, key)};
  }
  return std::nullopt;
}

Result<> put(NodeStore& nodes, MapEntry entry) {
  if (!is_tree(nodes.inode())) {
    if (entry.key < kDirectCapacity) {
      direct_map(nodes.inode()).pointers[entry.key] = entry.pointer;
      return {};
    }
    TRY(convert_to_tree(nodes));
  }
  return btree::put(nodes, entry);
}

Result<> erase(NodeStore& nodes, uint64_t key) {
  if (!is_tree(nodes.inode())) {
    direct_map(nodes.inode()).pointers.at(key) = Pointer{};
    return {};
  }
  TRY(btree::erase(nodes, key));
  convert_to_direct_if_small(nodes.inode());
  nodes.probe().mark(Mark::kTreeBecomesDirect, !is_tree(nodes.inode()));
  return {};
}

void relink_root(format::Inode& inode, const Relink& relink) {
  if (is_tree(inode)) {
    relink_node(inode.i_bmap, relink);
    return;
  }
  for (auto& pointer : direct_map(inode).pointers) pointer = relink(pointer);
}

void relink_node(MutableBytes node, const Relink& relink) {
  NodeEditor editor(node);
  for (size_t i = 0; i < editor.size(); ++i) editor.set_pointer(i, relink(editor.pointer(i)));
}

}  // namespace nilsim::engine::block_map
