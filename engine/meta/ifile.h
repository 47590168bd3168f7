#pragma once

#include <memory>
#include <set>

#include "engine/meta/allocator.h"

namespace nilsim::engine {

// The inodes of one checkpoint, and the files that have changed since it was made.
class Ifile {
 public:
  enum class Change {
    kContents,     // of blocks that the file had, which a data-only log can carry
    kFilledHoles,  // so can it these, within the file's size
    kStructure,    // anything else
  };

  struct ChangedFile {
    std::shared_ptr<BlockFile> file;
    Change change;
  };

  Ifile(const format::Geometry& geometry, const format::Checkpoint& checkpoint,
        PointerSpace& space);

  BlockFile& file() { return inodes_.file(); }
  uint64_t inode_count() const { return inode_count_; }

  // For a new volume: takes the reserved numbers out of use.
  Result<> initialise(const format::Inode& root);

  // ESTALE unless the number is that of a file in use, which includes one with no links.
  Result<std::shared_ptr<const BlockFile>> get(InodeNumber number) const;

  // The file stays valid until it is destroyed or a checkpoint is written.
  Result<BlockFile*> edit(InodeNumber number, Change change);
  Result<BlockFile*> create(const format::Inode& inode);

  // Ends the lifetime of the file's blocks and frees its number.
  Result<> destroy(InodeNumber number);

  const std::map<InodeNumber, ChangedFile>& changed() const { return changed_; }

  // Whether a checkpoint took a change to the inode alone, and none has taken its contents since.
  bool had_inode_change_alone(InodeNumber number) const { return changed_alone_.contains(number); }

  // Copies the changed inodes into their blocks, which are dirty already.
  Result<> store_changed();
  void mark_all_written();

 private:
  Result<format::Inode> load(InodeNumber number) const;
  Result<BlockFile*> track(InodeNumber number, const format::Inode& inode, Change change);

  PointerSpace& space_;
  Allocator inodes_;
  InodeNumber first_ordinary_;
  uint64_t inode_count_;
  std::map<InodeNumber, ChangedFile> changed_;
  std::set<InodeNumber> changed_alone_;
};

// Devices, FIFOs and sockets have no block map.
bool has_block_map(const format::Inode& inode);

}  // namespace nilsim::engine
