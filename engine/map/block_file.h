#pragma once

#include <optional>
#include <vector>

#include "engine/format/log.h"
#include "engine/map/node_store.h"
#include "engine/map/recent_blocks.h"

namespace nilsim::engine {

// A block on its way to a log.
struct OutgoingBlock {
  format::BlockRecord record;
  Pointer pointer{};
  Block contents;
  BlockNumber moved_from{};  // for one that the cleaner moves
};

// Any file as a sparse array of blocks: its inode, its map, and the blocks that have changed.
// A span from edit() stays valid until the block is removed or written.
class BlockFile {
 public:
  BlockFile(InodeNumber number, const format::Inode& inode, PointerSpace& space)
      : nodes_(number, inode, space) {}

  InodeNumber number() const { return nodes_.number(); }
  format::Inode& inode() { return nodes_.inode(); }
  const format::Inode& inode() const { return nodes_.inode(); }
  uint32_t block_size() const { return nodes_.space().block_size(); }
  const Probe& probe() const { return nodes_.probe(); }

  // Data and node blocks, by i_blocks.
  uint64_t mapped_blocks() const;

  // A null block for a hole.
  Result<Block> read(uint64_t offset) const;

  // Like read(), for tables whose readers come back to the same blocks. Valid until the next call.
  Result<const Block*> peek(uint64_t offset) const;

  Result<Pointer> pointer(uint64_t offset) const;
  Result<std::optional<uint64_t>> first_mapped_from(uint64_t offset) const;
  Result<> list_mapped_from(uint64_t offset, std::vector<MapEntry>& out) const;

  // Makes the block dirty. A hole becomes a block of zeros.
  Result<MutableBytes> edit(uint64_t offset);

  // Like edit(), but does not read the old contents: the caller sets every byte.
  Result<MutableBytes> overwrite(uint64_t offset);

  Result<> remove(uint64_t offset);
  Result<> remove_from(uint64_t offset);

  // The node at `level` whose first key is `key`, or 0; and a way to have it written again.
  Result<Pointer> node_pointer(uint64_t key, uint8_t level) const;
  Result<> touch_node(uint64_t key, uint8_t level);

  size_t dirty_data_blocks() const { return dirty_data_.size(); }

  // Whether a block was made dirty, written since or not, or a caller has noted another change.
  bool has_changed_contents() const { return has_changed_contents_; }
  void note_changed_contents() { has_changed_contents_ = true; }

  // Append the dirty blocks in the order that they take in a log.
  void list_data(CheckpointNumber checkpoint, std::vector<OutgoingBlock>& out) const;
  void list_all(CheckpointNumber checkpoint, std::vector<OutgoingBlock>& out) const;

  void mark_data_written();
  void mark_all_written();

 private:
  struct DirtyBlock {
    Pointer pointer;
    BlockBuffer buffer;
  };

  Result<MutableBytes> make_dirty(uint64_t offset, bool keep_contents);

  NodeStore nodes_;
  std::map<uint64_t, DirtyBlock> dirty_data_;
  bool has_changed_contents_ = false;
  mutable RecentBlocks peeked_;
};

}  // namespace nilsim::engine
