#pragma once

#include "engine/format/metadata.h"
#include "engine/map/block_file.h"

namespace nilsim::engine {

// The checkpoints, and the list of those that are snapshots.
class Cpfile {
 public:
  Cpfile(const format::Geometry& geometry, const format::Inode& inode, PointerSpace& space)
      : geometry_(geometry), file_(format::kCpfileInode, inode, space) {}

  BlockFile& file() { return file_; }
  Result<format::CpfileHeader> header() const;

  // ENOENT if there is no such checkpoint.
  Result<format::Checkpoint> get(CheckpointNumber number) const;

  // EINVAL if there is no such snapshot.
  Result<format::Checkpoint> get_snapshot(CheckpointNumber number) const;

  // The first checkpoint numbered `from` or above, with cp_cno set.
  Result<std::optional<format::Checkpoint>> first_from(CheckpointNumber from) const;

  // In ascending order.
  Result<std::vector<CheckpointNumber>> snapshots() const;

  // Makes the checkpoint valid if it is not yet, and returns it to be filled in.
  Result<format::Checkpoint*> create(CheckpointNumber number);

  // Removes the checkpoints in [first, end) that are not snapshots.
  Result<> remove(CheckpointNumber first, CheckpointNumber end);

  Result<> set_snapshot(CheckpointNumber number, bool wanted);

 private:
  Result<format::CpfileHeader*> edit_header();
  Result<format::Checkpoint*> edit(CheckpointNumber number);
  Result<format::SnapshotLinks*> edit_links(CheckpointNumber number);

  // Counts a checkpoint in or out, and drops a block that is left with none.
  Result<> count(CheckpointNumber number, bool is_added);

  const format::Geometry& geometry_;
  BlockFile file_;
};

}  // namespace nilsim::engine
