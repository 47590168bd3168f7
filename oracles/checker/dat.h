// The latest DAT in memory, with what the rest of the check learns about each block.
#pragma once

#include <map>

#include "oracles/checker/allocator.h"
#include "oracles/checker/disk.h"
#include "oracles/checker/map_node.h"

namespace nilsim::checker {

// A block's place in a file.
struct Role {
  InodeNumber inode{};
  uint64_t key = 0;
  uint8_t level = 0;  // 0 is data

  bool operator==(const Role&) const = default;
};

// There is one for every block in use, so it is kept small.
struct VirtualEntry {
  BlockNumber address{};  // 0 if the DAT gives none inside the volume
  CheckpointNumber start{};
  CheckpointNumber end{};

  // According to the first map that points here; until then, to the summary.
  InodeNumber inode{};
  uint64_t key = 0;
  uint8_t level = 0;

  bool is_allocated = false;
  bool is_listed = false;   // in the summary of the log at its address
  bool is_claimed = false;  // by a map in some checkpoint
  uint32_t holders = 0;     // pointers to it in the maps that are being held

  Role role() const { return {inode, key, level}; }
  void set_role(const Role& role) {
    inode = role.inode;
    key = role.key;
    level = role.level;
  }
};

// A block of the DAT itself.
struct DatBlock {
  Role role;
  bool is_listed = false;
};

class Dat {
 public:
  // Checks the map, the allocator and each entry on its own.
  Dat(Disk& disk, Findings& findings, const format::Inode& inode, BlockNumber super_root,
      CheckpointNumber latest);

  // Null unless it is allocated.
  VirtualEntry* find(VirtualBlock number);

  std::map<BlockNumber, DatBlock>& own_blocks() { return own_blocks_; }

  // The allocated ones, in ascending order.
  void for_each_entry(const std::function<void(VirtualBlock, const VirtualEntry&)>& visit) const;

 private:
  // The entries of one block of the file.
  struct Run {
    VirtualBlock first{};
    std::vector<VirtualEntry> entries{};
  };

  Extent walk(const Child& child, const Site& parent);
  void load_group(const PlacedBlock& bitmap, uint64_t first_entry);
  VirtualEntry load_entry(VirtualBlock number, const format::DatEntry& stored, const Site& site);

  Disk& disk_;
  Findings& findings_;
  CheckpointNumber latest_;
  Allocator allocator_;
  std::map<BlockNumber, DatBlock> own_blocks_;
  std::map<uint64_t, BlockNumber> addresses_;  // by offset in the file
  std::vector<Run> runs_;
  boost::unordered_flat_map<VirtualBlock, size_t> run_starting_at_;
  size_t recent_run_ = 0;
};

// Summaries do not record the key or level of a node outside the DAT, so only its being one counts.
void compare_with_summary(const Role& mapped, const Role& listed, const Site& site,
                          Findings& findings);

}  // namespace nilsim::checker
