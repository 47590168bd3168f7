#pragma once

#include <map>

#include "engine/map/node.h"
#include "engine/map/pointer_space.h"

namespace nilsim::engine {

// One file's inode and the node blocks of its map. Keeps i_blocks in step with the pointers.
class NodeStore {
 public:
  NodeStore(InodeNumber number, const format::Inode& inode, PointerSpace& space)
      : number_(number), inode_(inode), space_(&space) {}

  InodeNumber number() const { return number_; }
  format::Inode& inode() { return inode_; }
  const format::Inode& inode() const { return inode_; }
  PointerSpace& space() const { return *space_; }
  const Probe& probe() const { return space_->probe(); }

  // A pointer for a block that the file gains, and the end of one that it loses.
  Result<Pointer> acquire();
  Result<> relinquish(Pointer pointer);

  // Both check the node's header. `edit` gives a clean node a new pointer, and stores it in
  // `parent`.
  Result<Block> read(Pointer pointer, uint8_t level) const;
  Result<NodeEditor> edit(NodeEditor& parent, size_t index);

  Result<std::pair<Pointer, NodeEditor>> create(uint8_t level);

  // Only for a dirty node.
  Result<> destroy(Pointer pointer, bool ends_lifetime = true);

  const std::map<Pointer, BlockBuffer>& dirty() const { return dirty_; }
  void mark_written();

 private:
  Result<std::pair<Pointer, NodeEditor>> adopt(BlockBuffer buffer);

  InodeNumber number_;
  format::Inode inode_;
  PointerSpace* space_;
  std::map<Pointer, BlockBuffer> dirty_;
};

}  // namespace nilsim::engine
