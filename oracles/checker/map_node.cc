#include "oracles/checker/map_node.h"

namespace nilsim::checker {

using format::NodeHeader;

Result<MapNode> MapNode::root_of(const format::Inode& inode) {
  const Bytes bytes(inode.i_bmap);
  const auto& header = format::view<NodeHeader>(bytes);
  if ((header.bn_flags & format::kNodeIsRoot) == 0) {
    MapNode direct;
    direct.count_ = format::kDirectCapacity;
    direct.pointers_ = format::view<format::DirectMap>(bytes).pointers.data();
    return direct;
  }
  if (header.bn_level < 1 || header.bn_level > format::kMaxTreeLevel) {
    return damage(fmt::format("the root has bn_level {}", header.bn_level));
  }
  return parse(Kind::kRoot, bytes, format::kRootKeysOffset, format::kRootCapacity);
}

Result<MapNode> MapNode::in_block(Bytes block, const Child& link) {
  const auto& header = format::view<NodeHeader>(block);
  if ((header.bn_flags & format::kNodeIsRoot) != 0 || header.bn_level != link.level) {
    return damage(fmt::format("a node at level {} has bn_level {} and bn_flags {:#x}", link.level,
                              header.bn_level, header.bn_flags));
  }
  const MapNode node =
      TRY(parse(Kind::kBlock, block, format::kNodeKeysOffset, format::node_capacity(block.size())));
  if (node.key(0) != link.key) {
    return damage(
        fmt::format("a node starts at key {}, but its parent says {}", node.key(0), link.key));
  }
  return node;
}

Result<MapNode> MapNode::parse(Kind kind, Bytes bytes, size_t keys_offset, size_t capacity) {
  const auto& header = format::view<NodeHeader>(bytes);
  MapNode node;
  node.kind_ = kind;
  node.child_level_ = header.bn_level - 1;
  node.count_ = header.bn_nchildren;
  NILSIM_ASSERT(keys_offset + 16 * capacity <= bytes.size());
  node.keys_ = &format::view<format::Le64>(bytes, keys_offset);
  node.pointers_ = &format::view<format::Little<Pointer>>(bytes, keys_offset + 8 * capacity);
  const bool may_be_empty = kind == Kind::kRoot && header.bn_level == 1;
  if (node.count_ > capacity || (node.count_ == 0 && !may_be_empty)) {
    return damage(fmt::format("bn_nchildren is {} at level {}, with room for {}", node.count_,
                              header.bn_level, capacity));
  }
  for (size_t i = 1; i < node.count_; ++i) {
    if (node.key(i) <= node.key(i - 1)) {
      return damage(fmt::format("key {} follows key {}", node.key(i), node.key(i - 1)));
    }
  }
  return node;
}

}  // namespace nilsim::checker
