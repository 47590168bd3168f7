// What a check of an XFS volume found, as plain values.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace nilsim::xfs {

using Uuid = std::array<uint8_t, 16>;

struct Problem {
  std::string rule{};  // a stable name, listed in docs/reference/xfs.md
  std::optional<uint64_t> inode{};
  std::string message{};  // printable ASCII; names the structure and the field
};

// Files that had lost their last name while open, from one bucket of a group's agi_unlinked.
struct UnlinkedChain {
  uint32_t group = 0;
  uint32_t bucket = 0;
  std::vector<uint64_t> inodes{};  // in the chain's order, as far as it can be followed
};

enum class LogState {
  kClean,    // it ends with an unmount record
  kDirty,    // until Linux replays it, the rest of the volume may be stale and inconsistent
  kUnknown,  // it is on another device, or out of reach
};

struct Report {
  // Chains are problems only if the log is clean, since otherwise recovery is yet to free them.
  std::vector<Problem> problems{};
  uint64_t omitted_problems = 0;  // counted but not kept, since their rules had so many

  uint64_t inodes = 0;       // allocated ones that were verified, with or without problems
  uint64_t free_inodes = 0;  // of which only the identity is verified
  std::vector<UnlinkedChain> unlinked{};
  LogState log = LogState::kUnknown;

  unsigned version = 0;  // of the volume: 4 or 5
  std::string label{};   // raw bytes
  Uuid uuid{};
  uint32_t block_bytes = 0;
  uint32_t inode_bytes = 0;
  uint32_t groups = 0;
};

}  // namespace nilsim::xfs
