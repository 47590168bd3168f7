// Which virtual blocks the checkpoint in hand holds.
//
// Checkpoints are visited in ascending order. For a file that changed, hold() its new map and then
// release() the old one. Only blocks that come or go are descended into, so what checkpoints share
// is checked once, and each block's first and last checkpoints are compared with its lifetime.
#pragma once

#include "oracles/checker/dat.h"

namespace nilsim::checker {

// A data block that came or went.
struct BlockChange {
  uint64_t offset = 0;
  BlockNumber address{};  // 0 if it went
};

// Sorts by offset, and drops each block that went if another came in its place.
void settle(std::vector<BlockChange>& changes);

class Holdings {
 public:
  Holdings(Disk& disk, Dat& dat, Findings& findings)
      : disk_(disk), dat_(dat), findings_(findings) {}

  void begin_checkpoint(CheckpointNumber number) { previous_ = std::exchange(current_, number); }

  // `site` says where the inode is stored and which one it is. `changes` may be null.
  Extent hold(const format::Inode& inode, const Site& site, std::vector<BlockChange>* changes);
  void release(const format::Inode& inode, InodeNumber number, std::vector<BlockChange>* changes);

  // After the last of `checkpoints`: checks the blocks that are still held, and those that never
  // were.
  void finish(std::span<const CheckpointNumber> checkpoints);

 private:
  // A replaced leaf, some of whose children passed to its successor without being looked up.
  struct Handover {
    Block contents;
    MapNode node;
    std::vector<uint16_t> dropped{};  // the indexes of the other children, ascending
  };

  Extent hold_child(const Child& child, const Site& parent, std::vector<BlockChange>* changes);
  Extent hold_node(const Child& link, const Site& site, std::vector<BlockChange>* changes);
  Extent hold_wide_leaf(const MapNode& node, const Child& link, const Site& site,
                        std::vector<BlockChange>* changes);
  Extent extent_of_held(const Child& link, BlockNumber address);
  bool claim(VirtualEntry& entry, const Child& child, const Site& parent);
  void release_child(const Child& child, InodeNumber inode, std::vector<BlockChange>* changes);
  void release_node(const Child& link, BlockNumber address, InodeNumber inode,
                    std::vector<BlockChange>* changes);
  void undo_handovers();

  Disk& disk_;
  Dat& dat_;
  Findings& findings_;
  CheckpointNumber previous_{};
  CheckpointNumber current_{};
  // Leaves out undamaged narrow leaves: nearly every file has one, and few are held twice.
  boost::unordered_flat_map<Pointer, Extent> nodes_;
  // The undamaged ones that are held, by inode and first key.
  boost::unordered_flat_map<std::pair<InodeNumber, uint64_t>, Pointer> wide_leaves_;
  boost::unordered_flat_map<Pointer, Handover> handovers_;  // from hold() to release()
  bool saw_every_block_ = true;
};

// Old checkpoints keep no version of these two files.
constexpr bool is_unversioned(InodeNumber inode) {
  return inode == format::kCpfileInode || inode == format::kSufileInode;
}

// Checks the cpfile's or the sufile's inode and map, and returns its data blocks in order.
std::vector<BlockChange> hold_unversioned_file(const format::Geometry& geometry, Holdings& holdings,
                                               const format::Inode& inode, const Site& site,
                                               Findings& findings);

}  // namespace nilsim::checker
