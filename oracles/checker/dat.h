// The latest DAT in memory, with what the rest of the check learns about each block.
#pragma once

#include <map>

#include "oracles/checker/allocator.h"
#include "oracles/checker/disk.h"
#include "oracles/checker/map_node.h"
#include "oracles/checker/virtual_table.h"

namespace nilsim::checker {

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
  VirtualEntry* find(VirtualBlock number) { return entries_.find(number); }

  std::map<BlockNumber, DatBlock>& own_blocks() { return own_blocks_; }

  // The allocated ones, in ascending order.
  template <class Visit>
  void for_each_entry(const Visit& visit) const {
    entries_.for_each(visit);
  }

 private:
  Extent walk(const Child& child, const Site& parent);
  void load_group(const PlacedBlock& bitmap, uint64_t first_entry);
  PlacedBlock read_entries(VirtualBlock number, BlockNumber bitmap);
  void load_entry(VirtualBlock number, const format::DatEntry& stored, BlockNumber address);

  Disk& disk_;
  Findings& findings_;
  CheckpointNumber latest_;
  Allocator allocator_;
  std::map<BlockNumber, DatBlock> own_blocks_;
  std::map<uint64_t, BlockNumber> addresses_;  // by offset in the file
  VirtualTable entries_;
};

// Summaries do not record the key or level of a node outside the DAT, so only its being one counts.
inline bool fits_summary(const Role& mapped, const Role& listed) {
  return mapped == listed || (mapped.level != 0 && listed.level != 0 &&
                              mapped.inode == listed.inode && mapped.inode != format::kDatInode);
}

void report_other_owner(const Role& mapped, const Role& listed, const Site& site,
                        Findings& findings);

}  // namespace nilsim::checker
