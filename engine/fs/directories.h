#pragma once

#include <set>

#include "engine/format/directory.h"
#include "engine/fs/types.h"
#include "engine/map/block_file.h"

namespace nilsim::engine {

// The records of directories. The format has no index, so one is kept in memory for each large
// directory in use. Records never move, which lets a listing resume while its directory changes.
class Directories {
 public:
  // 0 if the name is absent.
  Result<InodeNumber> find(const BlockFile& directory, std::string_view name);

  // At most `limit` entries from byte `position` on, without "." and "..".
  static Result<std::vector<DirectoryEntry>> list(const BlockFile& directory, uint64_t position,
                                                  size_t limit);

  static Result<> initialise(BlockFile& directory, InodeNumber parent);

  // The name must be absent for `insert`, and present for the other two.
  Result<> insert(BlockFile& directory, std::string_view name, InodeNumber inode, uint16_t mode);
  Result<> redirect(BlockFile& directory, std::string_view name, InodeNumber inode, uint16_t mode);
  Result<> remove(BlockFile& directory, std::string_view name);

  // Must be called when a directory is deleted, since its number will be used again.
  void forget(InodeNumber directory) { indexes_.erase(directory); }

 private:
  struct Index {
    boost::unordered_flat_map<std::string, uint64_t> block_of_name;
    std::vector<size_t> room_in_block;
    std::set<std::pair<size_t, uint64_t>> blocks_by_room;

    void note_room(uint64_t block, std::span<const format::DirectoryRecord> records);
  };

  // Null for a directory that is small enough to search.
  Result<Index*> index_of(const BlockFile& directory);

  // The one block that can hold the name, if any can.
  Result<std::optional<uint64_t>> block_of(const BlockFile& directory, std::string_view name);

  // Calls `change` with the offset of the block that holds `name`, that block made dirty, the
  // record, and the record before it or null.
  template <class Change>
  Result<> change_record(BlockFile& directory, std::string_view name, const Change& change);

  std::map<InodeNumber, Index> indexes_;
};

}  // namespace nilsim::engine
