// Verifies the inodes of an XFS volume (docs/reference/xfs.md). It only reads, and does not replay
// the log.
#pragma once

#include "engine/block_device.h"
#include "engine/result.h"
#include "oracles/xfs/inode.h"
#include "oracles/xfs/report.h"

namespace nilsim::xfs {

// Damage is in the report. An error means that the device is unreadable, truncated or not XFS, or
// that its superblock has an impossible geometry or an unknown feature.
Result<Report> check(BlockDevice& device);

struct Inspection {
  Inode inode{};
  std::optional<bool> is_allocated{};  // as the inode B+tree has it; none if damage hides that
  std::vector<Problem> problems{};
  uint64_t omitted_problems = 0;
  LogState log = LogState::kUnknown;
};

// Decodes and verifies one inode, which may be free. EINVAL if the number names no inode.
Result<Inspection> inspect(BlockDevice& device, uint64_t number);

}  // namespace nilsim::xfs
