// The rules that an inode must meet on its own, given what its map adds up to.
#pragma once

#include "oracles/checker/disk.h"
#include "oracles/checker/map_node.h"

namespace nilsim::checker {

struct MeasuredInode {
  const format::Inode& fields;
  Extent extent;
  Site site;
  bool wants_notes = false;  // so that a note is not repeated for every checkpoint
};

bool has_block_map(const format::Inode& inode);

// The DAT, cpfile, sufile or ifile.
void check_metadata_inode(const format::Geometry& geometry, const MeasuredInode& inode,
                          Findings& findings);

void check_file_inode(const format::Geometry& geometry, const MeasuredInode& inode,
                      Findings& findings);

// Makes the note that check_file_inode leaves out, for a root that has not just changed.
void note_mkfs_root(const format::Geometry& geometry, const MeasuredInode& root,
                    Findings& findings);

void check_symlink_target(Bytes block, uint64_t size, const Site& site, Findings& findings);

}  // namespace nilsim::checker
