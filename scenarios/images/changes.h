// How files differ between checkpoints. Blocks that two versions share are not read.
#pragma once

#include "engine/fs/volume.h"

namespace nilsim::images {

struct Change {
  enum class Kind { kAdded, kRemoved, kModified };

  Kind kind = Kind::kModified;
  FileStatus status{};  // afterwards; for a removal, before

  // Of a modification: type, contents, target, device, mode, owner, links, flags, mtime.
  std::vector<std::string_view> aspects{};
};

struct ChangedPath {
  std::string path;
  Change change;
};

struct CheckpointDiff {
  CheckpointNumber from{};
  CheckpointNumber to{};
  std::vector<ChangedPath> changes{};  // in order of path
};

Result<CheckpointDiff> diff_checkpoints(const Volume& volume, CheckpointNumber from,
                                        CheckpointNumber to);

// A run of checkpoints in which a path stays the same.
struct Period {
  CheckpointInfo first;
  CheckpointNumber last{};
  std::vector<CheckpointNumber> snapshots{};
  Result<Change> change{};  // since the last readable period; an error if this one is damaged
};

struct PathHistory {
  std::string path;
  std::vector<Period> periods{};

  bool shows_damage() const;
};

// From the first checkpoint that has `path`; ENOENT if none has.
Result<PathHistory> path_history(const Volume& volume, const std::string& path);

}  // namespace nilsim::images
