// The vocabulary of workloads. Any operation is legal at any time: one that makes no sense fails
// with an errno that the model predicts.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace nilsim::workload {

enum class Kind {
  // On files.
  kCreate,
  kMkdir,
  kMknod,
  kSymlink,
  kLink,
  kRename,
  kUnlink,
  kRmdir,
  kOpen,
  kClose,
  kWrite,
  kTruncate,
  kChmod,
  kChown,
  kUtimes,
  kChattr,
  kRead,
  kReaddir,
  kFiemap,
  kStat,

  // On the volume.
  kSync,
  kFsync,
  kFdatasync,
  kCheckpoint,
  kSnapshot,
  kPin,
  kUnpin,
  kDeleteCheckpoint,
  kMountSnapshot,
  kUnmountSnapshot,
  kClean,
  kCleanSegment,
  kDefer,
  kAllocationRange,
  kResize,
  kTrim,
  kStatfs,
  kListCheckpoints,
  kListSegments,
  kRemount,
  kMountOptions,
  kFreeze,
  kThaw,
  kRaiseError,

  // On the world around it.
  kFailWrite,
  kClock,
  kFailIo,
  kPowerCut,
};

// What kFailIo fails, in `mode`.
enum class Request : uint32_t { kRead, kWrite, kFlush, kSuperblockWrite, kLogWrite };

constexpr bool is_on_files(Kind kind) { return kind <= Kind::kStat; }

// The inode flags that a file system acts on, with Linux's values.
constexpr uint32_t kSyncFlag = 0x8;
constexpr uint32_t kImmutableFlag = 0x10;
constexpr uint32_t kAppendFlag = 0x20;
constexpr uint32_t kDirectorySyncFlag = 0x10000;
constexpr uint32_t kAllFlags = kSyncFlag | kImmutableFlag | kAppendFlag | kDirectorySyncFlag;

// As chattr(1) writes them, or "-".
std::string flag_letters(uint32_t flags);

struct Time {
  int64_t seconds = 0;
  uint32_t nanoseconds = 0;

  auto operator<=>(const Time&) const = default;
};

// The most that one read or write moves.
constexpr uint64_t kMaxTransferBytes = uint64_t{256} << 20U;

// Each kind uses the fields that its text form lists (docs/formats.md); the rest stay 0.
struct Operation {
  Kind kind = Kind::kSync;

  // From the root, with a leading slash and no ".", ".." or empty component. Where a file is meant
  // rather than a name, "@" and a label stands for an open file.
  std::string path{};
  std::string other{};  // a second path, a symbolic link's target, or mount options
  std::string label{};  // of an open file or a checkpoint

  uint64_t offset = 0;  // also a segment's number, or a count of requests
  uint64_t length = 0;  // also a size or a count
  uint64_t fill = 0;    // chooses the bytes of a write (0 writes zeros), or what a power cut loses
  uint32_t mode = 0;    // with the type bits for kMknod
  uint32_t uid = 0;
  uint32_t gid = 0;
  uint32_t major = 0;
  uint32_t minor = 0;
  Time time{};         // for kClock, the step
  uint32_t flags = 0;  // for kFailIo, 1 is for good

  // If not empty, a write repeats these bytes in place of those that `fill` chooses.
  std::string pattern{};

  bool operator==(const Operation&) const = default;
};

using Workload = std::vector<Operation>;

// The bytes that a write with this `fill` puts at `offset`. They depend on the offset, so that a
// block in the wrong place shows.
void fill_bytes(uint64_t fill, uint64_t offset, std::span<std::byte> bytes);

std::vector<std::byte> bytes_of(const Operation& write);

}  // namespace nilsim::workload
