#include "engine/map/node_store.h"

#include <fmt/core.h>

namespace nilsim::engine {

Result<Pointer> NodeStore::acquire() {
  const Pointer pointer = TRY(space_->allocate());
  inode_.i_blocks += space_->block_size() / format::kInodeBlocksUnit;
  ++space_->tally().mapped_blocks;
  return pointer;
}

Result<> NodeStore::relinquish(Pointer pointer) {
  TRY(space_->release(pointer));
  // mkfs.nilfs2 counts in the wrong unit, so the field can be too low.
  inode_.i_blocks -=
      std::min<uint64_t>(inode_.i_blocks, space_->block_size() / format::kInodeBlocksUnit);
  --space_->tally().mapped_blocks;
  return {};
}

Result<Block> NodeStore::read(Pointer pointer, uint8_t level) const {
  const auto changed = dirty_.find(pointer);
  Block block = changed != dirty_.end() ? changed->second.block() : TRY(space_->read(pointer));
  const NodeView node(block.bytes());
  if (node.level() != level || (node.header().bn_flags & format::kNodeIsRoot) != 0 ||
      node.size() == 0 || node.size() > node.capacity()) {
    return damage(fmt::format(
        "inode {}: B-tree node {} at level {} has bn_level {}, bn_flags {} and bn_nchildren {}",
        number_, pointer, level, node.level(), node.header().bn_flags, node.size()));
  }
  return block;
}

Result<NodeEditor> NodeStore::edit(NodeEditor& parent, size_t index) {
  const Pointer old = parent.pointer(index);
  const Block block = TRY(read(old, parent.level() - 1));
  if (const auto changed = dirty_.find(old); changed != dirty_.end()) {
    return NodeEditor(changed->second.bytes());
  }
  const auto [pointer, node] = TRY(adopt(BlockBuffer::copy_of(block.bytes())));
  TRY(relinquish(old));
  parent.set_pointer(index, pointer);
  return node;
}

Result<std::pair<Pointer, NodeEditor>> NodeStore::create(uint8_t level) {
  BlockBuffer buffer = BlockBuffer::zeroed(space_->block_size());
  NodeEditor(buffer.bytes()).set_level(level);
  return adopt(std::move(buffer));
}

Result<std::pair<Pointer, NodeEditor>> NodeStore::adopt(BlockBuffer buffer) {
  const Pointer pointer = TRY(acquire());
  if (pointer == Pointer{} || dirty_.contains(pointer)) {
    return damage(fmt::format("inode {}: the DAT calls virtual block {} free, but it is in use",
                              number_, pointer));
  }
  ++space_->tally().dirty_blocks;
  return std::pair(pointer,
                   NodeEditor(dirty_.emplace(pointer, std::move(buffer)).first->second.bytes()));
}

Result<> NodeStore::destroy(Pointer pointer, bool ends_lifetime) {
  space_->tally().dirty_blocks -= dirty_.erase(pointer);
  return ends_lifetime ? relinquish(pointer) : Result<>();
}

void NodeStore::mark_written() {
  space_->tally().dirty_blocks -= dirty_.size();
  dirty_.clear();
}

}  // namespace nilsim::engine
