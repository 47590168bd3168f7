#include "scenarios/other_fs/file_systems.h"

#include <sys/stat.h>

#include <algorithm>

namespace nilsim::scenario {
namespace {

using workload::Kind;
using workload::Operation;

constexpr uint64_t mebibytes(uint64_t count) { return count << 20U; }

// A fixed identity, so that the same steps mostly write to the same places.
constexpr const char* kVolumeUuid = "6e696c73-696d-4000-8000-000000000001";

bool fits_xfs_device_number(const Operation& mknod) {
  return (!S_ISCHR(mknod.mode) && !S_ISBLK(mknod.mode)) ||
         (mknod.major < 1U << 9U && mknod.minor < 1U << 18U);
}

// What ext4 can store. The others store at least that.
bool is_storable(workload::Time time) {
  return time.seconds > INT32_MIN && time.seconds < INT32_MAX + (int64_t{3} << 32U);
}

uint64_t largest_file_bytes(FileSystem fs) {
  constexpr uint64_t kTebibyte = uint64_t{1} << 40U;
  if (fs == FileSystem::kF2fs) return kTebibyte / 10 * 39;
  return fs == FileSystem::kExt4 ? 16 * kTebibyte - kOtherBlockBytes : UINT64_MAX;
}

}  // namespace

const OtherFs& other_fs(FileSystem fs) {
  const std::string uuid = kVolumeUuid;
  static const std::map<FileSystem, OtherFs> all{
      {FileSystem::kXfs,
       {{"xfs"},
        mebibytes(300),
        "xfsprogs",
        {"mkfs.xfs", "-q", "-K", "-s", "size=4096", "-m", "bigtime=1,uuid=" + uuid},
        {"xfs_repair", "-n", "-P", "-f"},
        {"ALERT:"}}},
      {FileSystem::kExt4,
       {{"ext4"},
        mebibytes(64),
        "e2fsprogs",
        {"mkfs.ext4", "-q", "-b", "4096", "-I", "256", "-U", uuid, "-E",
         "nodiscard,lazy_itable_init=0,root_owner=0:0,hash_seed=" + uuid},
        {"e2fsck", "-fn", "-E", "no_optimize_extents"},
        {"? no", "skipping journal recovery"}}},
      {FileSystem::kBtrfs,
       {{"btrfs"},
        mebibytes(256),
        "btrfs-progs",
        {"mkfs.btrfs", "-q", "-K", "-s", "4096"},
        {"btrfs", "check", "--readonly"},
        {"ERROR:", "checksum verify failed", "parent transid verify failed"}}},
      // Only in this mode does it promise of fsync what the other three do.
      {FileSystem::kF2fs,
       {{"f2fs", "fsync_mode=strict"},
        mebibytes(128),
        "f2fs-tools",
        {"mkfs.f2fs", "-q", "-t", "0", "-R", "0:0", "-U", uuid},
        {"fsck.f2fs", "--dry-run", "-f"},
        {"[ASSERT]", "[Fail]", "[FIX]"}}}};
  return all.at(fs);
}

Setup for_other_fs(const Setup& setup) {
  Setup plain;
  plain.fs = setup.fs;
  plain.size_bytes = std::max(setup.size_bytes / kOtherBlockBytes * kOtherBlockBytes,
                              other_fs(setup.fs).least_bytes);
  plain.start_seconds = setup.start_seconds;
  return plain;
}

// The model asks the block size only how long a symbolic link's target may be.
model::Rules rules_of(FileSystem fs) {
  return {{.block_size = fs == FileSystem::kXfs ? 1024 : kOtherBlockBytes}};
}

model::Origin origin_of(FileSystem fs) {
  model::Origin origin = model::Origin::empty({});
  if (fs != FileSystem::kExt4) return origin;
  model::Files files = origin.state->files();
  const model::NodeId id =
      files.add({{.mode = S_IFDIR | 0700, .links = 2, .modified = {}, .changed = {}}});
  model::Node& root = files.edit(model::kRoot);
  root.children.emplace("lost+found", id);
  ++root.attributes.links;
  origin.state = std::make_shared<const model::State>(std::move(files));
  return origin;
}

bool other_fs_has(FileSystem fs, const Operation& operation) {
  switch (operation.kind) {
    case Kind::kMknod:
      return fs != FileSystem::kXfs || fits_xfs_device_number(operation);
    case Kind::kWrite:
    case Kind::kTruncate:
      return operation.offset + operation.length <= largest_file_bytes(fs);
    case Kind::kUtimes:
      return is_storable(operation.time);
    case Kind::kChattr:
      // XFS has no D, and ext4 lets no other flag change while `i` stays.
      return operation.flags == workload::kImmutableFlag ||
             (operation.flags & ~(workload::kSyncFlag | workload::kAppendFlag)) == 0;
    case Kind::kFiemap:
      return false;
    case Kind::kSync:
    case Kind::kFsync:
    case Kind::kFdatasync:
    case Kind::kRemount:
    case Kind::kFreeze:
    case Kind::kThaw:
    case Kind::kPowerCut:
      return true;
    default:
      return is_on_files(operation.kind);
  }
}

void leave_out_lacking(FileSystem fs, workload::Workload& operations) {
  if (fs == FileSystem::kNilfs2) return;
  std::erase_if(operations, [&](const Operation& each) { return !other_fs_has(fs, each); });
}

bool other_fs_takes(FileSystem fs, const Operation& operation, const model::Model& model) {
  if (!other_fs_has(fs, operation)) return false;
  // On XFS, even closing a file may wait for the thaw.
  if (model.is_frozen()) return operation.kind >= Kind::kRemount;
  if (operation.kind != Kind::kChattr) return true;
  // Each file system has its own idea of which flags a directory hands down.
  const auto id = model.file_system().find(operation.path);
  return !id || !S_ISDIR(model.state()->files().at(*id).attributes.mode);
}

const Operation* first_left_out(FileSystem fs, const workload::Workload& operations) {
  model::Model rehearsal(rules_of(fs), origin_of(fs));
  for (const Operation& each : operations) {
    if (!other_fs_takes(fs, each, rehearsal)) return &each;
    rehearsal.rehearse(each);
  }
  return nullptr;
}

}  // namespace nilsim::scenario
