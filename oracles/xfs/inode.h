// A decoded XFS inode, as plain values.
#pragma once

#include <string_view>
#include <variant>

#include "oracles/xfs/report.h"

namespace nilsim::xfs {

// di_next_unlinked at the end of a chain and outside one, and an empty bucket.
constexpr uint32_t kNoInode = UINT32_MAX;

enum class Format : uint8_t { kDevice, kLocal, kExtents, kBtree };

enum class FileType : uint8_t {
  kFifo = 1,
  kCharacterDevice = 2,
  kDirectory = 4,
  kBlockDevice = 6,
  kRegular = 8,
  kSymlink = 10,
  kSocket = 12,
};

// By bit, from the lowest.
constexpr auto kFlagNames = std::to_array<std::string_view>(
    {"realtime", "prealloc", "newrtbm", "immutable", "append", "sync", "noatime", "nodump",
     "rtinherit", "projinherit", "nosymlinks", "extsize", "extszinherit", "nodefrag",
     "filestream"});
constexpr auto kFlag2Names =
    std::to_array<std::string_view>({"dax", "reflink", "cowextsize", "bigtime", "nrext64"});

constexpr uint16_t kRealtime = 1U << 0U;
constexpr uint16_t kExtentSize = 1U << 11U;
constexpr uint16_t kInheritsExtentSize = 1U << 12U;
constexpr uint16_t kInheritsRealtime = 1U << 8U;
constexpr uint64_t kReflink = 1U << 1U;
constexpr uint64_t kCowExtentSize = 1U << 2U;
constexpr uint64_t kBigTime = 1U << 3U;
constexpr uint64_t kLargeExtentCounts = 1U << 4U;

struct Timestamp {
  int64_t seconds = 0;  // since 1970, in either encoding
  uint32_t nanoseconds = 0;
};

struct Core {
  uint16_t di_magic = 0;
  uint16_t di_mode = 0;
  uint8_t di_version = 0;
  Format di_format{};
  uint16_t di_onlink = 0;
  uint32_t di_uid = 0;
  uint32_t di_gid = 0;
  uint32_t di_nlink = 0;
  uint16_t di_projid = 0;
  uint16_t di_projid_hi = 0;
  uint16_t di_flushiter = 0;
  Timestamp di_atime{};
  Timestamp di_mtime{};
  Timestamp di_ctime{};
  int64_t di_size = 0;
  uint64_t di_nblocks = 0;
  uint32_t di_extsize = 0;
  uint64_t di_nextents = 0;  // these two from wherever kLargeExtentCounts puts them
  uint32_t di_anextents = 0;
  uint8_t di_forkoff = 0;
  Format di_aformat{};
  uint32_t di_dmevmask = 0;
  uint16_t di_dmstate = 0;
  uint16_t di_flags = 0;
  uint32_t di_gen = 0;
  uint32_t di_next_unlinked = 0;

  // The volume decides this, so that a damaged di_version cannot turn the checksum off.
  bool has_version3_fields = false;
  uint32_t di_crc = 0;
  uint64_t di_changecount = 0;
  uint64_t di_lsn = 0;
  uint64_t di_flags2 = 0;
  uint32_t di_cowextsize = 0;
  Timestamp di_crtime{};
  uint64_t di_ino = 0;
  Uuid di_uuid{};

  FileType type() const { return static_cast<FileType>(di_mode >> 12U); }
  uint32_t links() const { return di_version == 1 ? di_onlink : di_nlink; }
  uint32_t project() const {
    return di_version == 1 ? 0 : uint32_t{di_projid_hi} << 16U | di_projid;
  }
};

struct Device {
  uint32_t di_dev = 0;

  uint32_t major_number() const { return di_dev >> 18U; }
  uint32_t minor_number() const { return di_dev & 0x3ffffU; }
};

// Names, values and targets are raw bytes.
struct LocalSymlink {
  std::string target{};
};

struct LocalDirectory {
  struct Entry {
    std::string name{};
    uint64_t inode = 0;
    uint16_t offset = 0;
    std::optional<uint8_t> file_type{};
  };

  uint64_t parent = 0;
  std::vector<Entry> entries{};
};

struct LocalAttributes {
  struct Entry {
    std::string name{};
    std::string value{};
    uint8_t flags = 0;
  };

  std::vector<Entry> entries{};
};

struct Extent {
  uint64_t br_startoff = 0;
  uint64_t br_startblock = 0;
  uint32_t br_blockcount = 0;
  bool is_unwritten = false;
};

struct TreeRoot {
  uint16_t bb_level = 0;
  std::vector<uint64_t> keys{};
  std::vector<uint64_t> pointers{};
};

struct ExtentMap {
  std::vector<Extent> extents{};
  std::optional<TreeRoot> root{};
  uint64_t tree_blocks = 0;
};

struct Fork {
  size_t room_bytes = 0;

  // Nothing if damage hides it.
  std::variant<std::monostate, Device, LocalSymlink, LocalDirectory, LocalAttributes, ExtentMap>
      contents{};
};

struct Inode {
  uint64_t number = 0;
  uint64_t offset_bytes = 0;  // in the volume
  Core core{};

  // A free inode has neither.
  std::optional<Fork> data{};
  std::optional<Fork> attributes{};
};

}  // namespace nilsim::xfs
