#include "oracles/xfs/core.h"

#include "oracles/xfs/fields.h"

namespace nilsim::xfs {
namespace {

constexpr uint32_t kNanosecondsPerSecond = 1'000'000'000;
constexpr int64_t kLongestSymlink = 1024;

// A big timestamp counts nanoseconds from the earliest time that a small one can hold.
Timestamp time_field(Bytes bytes, size_t at, bool is_big) {
  if (!is_big) return {field<int32_t>(bytes, at), field<uint32_t>(bytes, at + 4)};
  const auto count = field<uint64_t>(bytes, at);
  return {static_cast<int64_t>(count / kNanosecondsPerSecond) + INT32_MIN,
          static_cast<uint32_t>(count % kNanosecondsPerSecond)};
}

struct TypeRule {
  std::string_view name;
  Format least;
  Format most;
};

std::optional<TypeRule> rule_for(FileType type) {
  switch (type) {
    case FileType::kRegular:
      return TypeRule{"a regular file", Format::kExtents, Format::kBtree};
    case FileType::kDirectory:
      return TypeRule{"a directory", Format::kLocal, Format::kBtree};
    case FileType::kSymlink:
      return TypeRule{"a symbolic link", Format::kLocal, Format::kBtree};
    case FileType::kFifo:
    case FileType::kCharacterDevice:
    case FileType::kBlockDevice:
    case FileType::kSocket:
      return TypeRule{"a special file", Format::kDevice, Format::kDevice};
  }
  return std::nullopt;
}

bool is_size_possible(const Core& core) {
  // Linux empties a directory or a link in the course of freeing it.
  const int64_t least = core.links() == 0 ? 0 : 1;
  switch (core.type()) {
    case FileType::kRegular:
      return core.di_size >= 0;
    case FileType::kDirectory:
      return core.di_size >= least;
    case FileType::kSymlink:
      return core.di_size >= least && core.di_size <= kLongestSymlink;
    default:
      return core.di_size == 0;
  }
}

void verify_flags(Volume& volume, const Inode& inode) {
  const Core& core = inode.core;
  const Superblock& super = volume.super();
  const auto refuse_if = [&](bool is_wrong, std::string_view fault) {
    if (!is_wrong) return;
    volume.complain("inode-flags", inode.number, "{} (di_flags {:#x}, di_flags2 {:#x})", fault,
                    core.di_flags, core.di_flags2);
  };
  const auto has = [&](uint16_t flags) { return (core.di_flags & flags) != 0; };
  const auto has2 = [&](uint64_t flags) { return (core.di_flags2 & flags) != 0; };
  refuse_if(core.di_flags >> kFlagNames.size() != 0 || core.di_flags2 >> kFlag2Names.size() != 0,
            "a flag is unknown");
  refuse_if(has(kRealtime) && super.realtime_blocks == 0, "realtime, with no such device");
  refuse_if(has(kInheritsRealtime | kInheritsExtentSize) && core.type() != FileType::kDirectory,
            "a directory's flag on another file");
  refuse_if(has2(kReflink) && !super.has.reflink, "reflink, on a volume without it");
  refuse_if(has2(kReflink) && has(kRealtime), "both reflink and realtime");
  refuse_if(has2(kBigTime) && !super.has.big_time, "bigtime, on a volume without it");
  refuse_if(has2(kLargeExtentCounts) && !super.has.large_extent_counts,
            "nrext64, on a volume without it");
  refuse_if(has(kExtentSize | kInheritsExtentSize) != (core.di_extsize != 0),
            "di_extsize disagrees with its flags");
  refuse_if(has2(kCowExtentSize) != (core.di_cowextsize != 0),
            "di_cowextsize disagrees with its flag");
}

void verify_times(Volume& volume, const Inode& inode) {
  const auto verify = [&](std::string_view name, Timestamp time) {
    if (time.nanoseconds < kNanosecondsPerSecond) return;
    volume.complain("inode-time", inode.number, "{} has {} nanoseconds", name, time.nanoseconds);
  };
  verify("di_atime", inode.core.di_atime);
  verify("di_mtime", inode.core.di_mtime);
  verify("di_ctime", inode.core.di_ctime);
  verify("di_crtime", inode.core.di_crtime);
}

void verify_padding(Volume& volume, const Inode& inode, Bytes bytes) {
  const Core& core = inode.core;
  if (core.di_version == 1 && core.di_projid != 0)
    volume.complain("inode-padding", inode.number, "di_projid is {} in version 1", core.di_projid);
  if (core.di_version == 3 && core.di_onlink != 0)
    volume.complain("inode-padding", inode.number, "di_onlink is {} in version 3", core.di_onlink);
  if ((core.di_flags2 & kLargeExtentCounts) != 0 && field<uint16_t>(bytes, 80) != 0)
    volume.complain("inode-padding", inode.number, "di_nrext64_pad is not zero");
}

}  // namespace

Core decode_core(Bytes bytes, bool is_version3) {
  const uint64_t flags2 = is_version3 ? field<uint64_t>(bytes, 120) : 0;
  const bool has_big_time = (flags2 & kBigTime) != 0;
  const bool has_large_counts = (flags2 & kLargeExtentCounts) != 0;
  Core core{
      .di_magic = field<uint16_t>(bytes, 0),
      .di_mode = field<uint16_t>(bytes, 2),
      .di_version = field<uint8_t>(bytes, 4),
      .di_format = Format{field<uint8_t>(bytes, 5)},
      .di_onlink = field<uint16_t>(bytes, 6),
      .di_uid = field<uint32_t>(bytes, 8),
      .di_gid = field<uint32_t>(bytes, 12),
      .di_nlink = field<uint32_t>(bytes, 16),
      .di_projid = field<uint16_t>(bytes, 20),
      .di_projid_hi = field<uint16_t>(bytes, 22),
      .di_flushiter = has_large_counts ? uint16_t{0} : field<uint16_t>(bytes, 30),
      .di_atime = time_field(bytes, 32, has_big_time),
      .di_mtime = time_field(bytes, 40, has_big_time),
      .di_ctime = time_field(bytes, 48, has_big_time),
      .di_size = field<int64_t>(bytes, 56),
      .di_nblocks = field<uint64_t>(bytes, 64),
      .di_extsize = field<uint32_t>(bytes, 72),
      .di_nextents = has_large_counts ? field<uint64_t>(bytes, 24) : field<uint32_t>(bytes, 76),
      .di_anextents = has_large_counts ? field<uint32_t>(bytes, 76) : field<uint16_t>(bytes, 80),
      .di_forkoff = field<uint8_t>(bytes, 82),
      .di_aformat = Format{field<uint8_t>(bytes, 83)},
      .di_dmevmask = field<uint32_t>(bytes, 84),
      .di_dmstate = field<uint16_t>(bytes, 88),
      .di_flags = field<uint16_t>(bytes, 90),
      .di_gen = field<uint32_t>(bytes, 92),
      .di_next_unlinked = field<uint32_t>(bytes, 96)};
  if (!is_version3) return core;
  core.has_version3_fields = true;
  core.di_crc = stored_checksum(bytes, kInodeChecksumAt);
  core.di_changecount = field<uint64_t>(bytes, 104);
  core.di_lsn = field<uint64_t>(bytes, 112);
  core.di_flags2 = flags2;
  core.di_cowextsize = field<uint32_t>(bytes, 128);
  core.di_crtime = time_field(bytes, 144, has_big_time);
  core.di_ino = field<uint64_t>(bytes, 152);
  core.di_uuid = uuid_field(bytes, 160);
  return core;
}

bool verify_identity(Volume& volume, const Inode& inode, Bytes bytes) {
  const Core& core = inode.core;
  if (core.di_magic != kInodeMagic) {
    volume.complain("inode-magic", inode.number, "di_magic is {:#06x}, and should be {:#06x}",
                    core.di_magic, kInodeMagic);
    return false;
  }
  const bool is_version3 = core.has_version3_fields;
  if (is_version3 ? core.di_version != 3 : core.di_version != 1 && core.di_version != 2) {
    volume.complain("inode-version", inode.number, "di_version is {}, and should be {}",
                    core.di_version, is_version3 ? "3" : "1 or 2");
  }
  if (!is_version3) return true;
  if (const auto mismatch = checksum_mismatch(bytes, kInodeChecksumAt, "di_crc"))
    volume.complain("inode-checksum", inode.number, "{}", *mismatch);
  if (core.di_ino != inode.number)
    volume.complain("inode-number", inode.number, "di_ino is {}", core.di_ino);
  if (core.di_uuid != volume.super().metadata_uuid)
    volume.complain("inode-uuid", inode.number, "di_uuid is not the volume's");
  return true;
}

bool verify_core(Volume& volume, const Inode& inode, Bytes bytes) {
  const Core& core = inode.core;
  verify_flags(volume, inode);
  verify_times(volume, inode);
  verify_padding(volume, inode, bytes);
  const std::optional<TypeRule> rule = rule_for(core.type());
  if (!rule) {
    volume.complain("inode-mode", inode.number, "di_mode is {:#o}, which is no type of file",
                    core.di_mode);
    return false;
  }
  if (!is_size_possible(core))
    volume.complain("inode-size", inode.number, "di_size is {} in {}", core.di_size, rule->name);
  if (core.di_format >= rule->least && core.di_format <= rule->most) return true;
  volume.complain("inode-format", inode.number, "di_format is {}, but di_mode {:#o} is {}",
                  static_cast<unsigned>(core.di_format), core.di_mode, rule->name);
  return false;
}

}  // namespace nilsim::xfs
