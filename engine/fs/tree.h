#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "engine/block.h"
#include "engine/fs/types.h"
#include "engine/result.h"

namespace nilsim {

namespace engine {
class Mount;
class Names;
}  // namespace engine

enum class Symlinks {
  kRefuse,         // one before the last component is ELOOP, as with RESOLVE_NO_SYMLINKS
  kFollowButLast,  // like lstat
  kFollow,         // like stat
};

// Reads the files of a volume, or of one of its checkpoints. Errors carry Linux's errno values.
// Copies share their state. The volume's device must outlive them all.
class Tree {
 public:
  static InodeNumber root();

  // On a sound volume, all the data and directories of a tree fit in this.
  uint64_t volume_bytes() const;

  Result<InodeNumber> resolve(std::string_view path, Symlinks symlinks = Symlinks::kRefuse) const;

  // ESTALE, here and below, for a number that is not in use.
  Result<FileStatus> stat(InodeNumber file) const;

  // Returns the number of bytes read, which is short only at the end of the file.
  Result<size_t> read(InodeNumber file, uint64_t offset, MutableBytes buffer) const;

  // A block of a regular file, of which only the first `length` bytes are the file's. Its key is
  // opaque, and means for the block what contents_key() means for a file.
  struct BlockPlace {
    uint64_t offset = 0;
    uint64_t length = 0;
    uint64_t key = 0;

    bool operator==(const BlockPlace&) const = default;
  };

  // Shows the blocks in order, with no copy, passing over holes and over those that `skips` is true
  // of. A block may change once the call has returned.
  Result<> for_each_block(InodeNumber file,
                          const std::function<void(const BlockPlace&, const Block&)>& visit,
                          const std::function<bool(const BlockPlace&)>& skips = {}) const;

  // Like lseek with SEEK_DATA; nothing if only a hole follows.
  Result<std::optional<uint64_t>> next_data(InodeNumber file, uint64_t offset) const;

  // As the FIEMAP ioctl gives them, in whole blocks.
  Result<std::vector<Extent>> extents(InodeNumber file) const;

  // Opaque. Among the checkpoints of one mounted volume, and while it does not change, files with
  // equal keys have equal contents: they are the same blocks.
  Result<std::string> contents_key(InodeNumber file) const;

  // The same for a whole checkpoint. It says nothing of a tree with changes that are not in one.
  std::string tree_key() const;

  Result<std::string> readlink(InodeNumber link) const;

  // Entries in the order they are stored, without "." and "..". Resuming at an entry's
  // next_position returns each entry that has stayed in the directory exactly once.
  Result<std::vector<DirectoryEntry>> readdir(InodeNumber directory, uint64_t position = 0,
                                              size_t limit = SIZE_MAX) const;

 private:
  friend class Volume;

  Tree(engine::Mount& mount, std::shared_ptr<engine::Names> names)
      : mount_(&mount), names_(std::move(names)) {}

  engine::Mount* mount_;  // kept alive through names_
  std::shared_ptr<engine::Names> names_;
};

}  // namespace nilsim
