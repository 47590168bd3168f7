#include "scenarios/images/changes.h"

#include <sys/stat.h>

#include <algorithm>
#include <map>

#include "scenarios/images/tree_walk.h"

namespace nilsim::images {
namespace {

struct Version {
  Tree tree;
  FileStatus status;
};

// The two have the same size. Only ranges that are a hole in both are passed over.
Result<bool> have_same_bytes(const Version& a, const Version& b) {
  if (TRY(a.tree.contents_key(a.status.inode)) == TRY(b.tree.contents_key(b.status.inode))) {
    return true;
  }
  std::vector<std::byte> in_a(std::min<uint64_t>(a.status.size, 65536));
  std::vector<std::byte> in_b(in_a.size());
  for (uint64_t offset = 0;; offset += in_a.size()) {
    offset = std::min(TRY(a.tree.next_data(a.status.inode, offset)).value_or(UINT64_MAX),
                      TRY(b.tree.next_data(b.status.inode, offset)).value_or(UINT64_MAX));
    if (offset == UINT64_MAX) return true;
    TRY(a.tree.read(a.status.inode, offset, in_a));
    TRY(b.tree.read(b.status.inode, offset, in_b));
    if (in_a != in_b) return false;
  }
}

Result<std::vector<std::string_view>> differing_aspects(const Version& before,
                                                        const Version& after) {
  const FileStatus& a = before.status;
  const FileStatus& b = after.status;
  std::vector<std::string_view> aspects;
  const auto note = [&](std::string_view aspect, bool differs) {
    if (differs) aspects.push_back(aspect);
  };
  note("type", (a.mode & S_IFMT) != (b.mode & S_IFMT));
  if (!aspects.empty()) return aspects;
  if (S_ISREG(a.mode)) note("contents", a.size != b.size || !TRY(have_same_bytes(before, after)));
  if (S_ISLNK(a.mode)) {
    note("target", TRY(before.tree.readlink(a.inode)) != TRY(after.tree.readlink(b.inode)));
  }
  note("device", a.device.major != b.device.major || a.device.minor != b.device.minor);
  note("mode", a.mode != b.mode);
  note("owner", a.uid != b.uid || a.gid != b.gid);
  note("links", !S_ISDIR(a.mode) && a.links != b.links);
  note("flags", a.flags != b.flags);
  note("mtime", a.modified != b.modified);
  return aspects;
}

Result<std::optional<Change>> change_between(const std::optional<Version>& before,
                                             const std::optional<Version>& after) {
  if (!before && !after) return std::nullopt;
  if (!before) return Change{Change::Kind::kAdded, after->status};
  if (!after) return Change{Change::Kind::kRemoved, before->status};
  std::vector<std::string_view> aspects = TRY(differing_aspects(*before, *after));
  if (aspects.empty()) return std::nullopt;
  return Change{Change::Kind::kModified, after->status, std::move(aspects)};
}

Result<std::optional<Version>> version_in(const Volume& volume, CheckpointNumber checkpoint,
                                          const std::string& path) {
  const Tree tree = TRY(volume.open_checkpoint(checkpoint));
  const Result<InodeNumber> inode = tree.resolve(path, Symlinks::kFollowButLast);
  const int code = inode ? 0 : inode.error().code;
  if (code == ENOENT || code == ENOTDIR || code == ELOOP || code == ENAMETOOLONG) {
    return std::nullopt;
  }
  return Version{tree, TRY(tree.stat(TRY(inode)))};
}

}  // namespace

Result<CheckpointDiff> diff_checkpoints(const Volume& volume, CheckpointNumber from,
                                        CheckpointNumber to) {
  const std::array trees{TRY(volume.open_checkpoint(from)), TRY(volume.open_checkpoint(to))};
  std::map<std::string, std::array<std::optional<Version>, 2>> versions;
  for (size_t side = 0; side < trees.size(); ++side) {
    TRY(walk(trees[side], Tree::root(), "/", [&](const std::string& path, const FileStatus& file) {
      versions[path][side] = Version{trees[side], file};
      return Result<>();
    }));
  }
  CheckpointDiff diff{from, to};
  for (const auto& [path, sides] : versions) {
    const Result<std::optional<Change>> change = change_between(sides[0], sides[1]);
    if (!change) return at_path(path, change.error());
    if (*change) diff.changes.push_back({path, **change});
  }
  return diff;
}

bool PathHistory::shows_damage() const {
  return std::ranges::any_of(periods, [](const Period& period) { return !period.change; });
}

Result<PathHistory> path_history(const Volume& volume, const std::string& path) {
  PathHistory history{path};
  std::vector<Period>& periods = history.periods;
  std::optional<Version> previous;
  std::optional<Change> latest;
  const auto advance = [&](CheckpointNumber checkpoint) -> Result<std::optional<Change>> {
    std::optional<Version> version = TRY(version_in(volume, checkpoint, path));
    std::optional<Change> change = TRY(change_between(previous, version));
    previous = std::move(version);
    if (change) latest = change;
    return change;
  };

  const std::vector<CheckpointInfo> checkpoints = TRY(volume.checkpoints());
  for (const CheckpointInfo& checkpoint : checkpoints) {
    const Result<std::optional<Change>> change = advance(checkpoint.number);
    const bool follows_damage = !periods.empty() && !periods.back().change;
    if (!change) {
      if (!follows_damage)
        periods.push_back({.first = checkpoint, .change = Failure(change.error())});
    } else if (!latest) {
      continue;
    } else if (*change || follows_damage) {
      periods.push_back({.first = checkpoint, .change = *latest});
    }
    periods.back().last = checkpoint.number;
    if (checkpoint.is_snapshot) periods.back().snapshots.push_back(checkpoint.number);
  }
  if (periods.empty()) return at_path(path, {ENOENT, "no checkpoint has it"});
  return history;
}

}  // namespace nilsim::images
