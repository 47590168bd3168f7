// What lies where in an image. It goes by the summaries, trusts no length and verifies no
// checksum, so it still finds most of an image that has been damaged before.
#pragma once

#include "engine/format/log.h"
#include "fuzz/mutator/layouts.h"
#include "simdisk/image_file.h"

namespace nilsim::fuzz {

// One structure on the disk.
struct Place {
  const Layout* layout = nullptr;
  uint64_t offset = 0;
};

struct ChartedLog {
  BlockNumber start{};
  format::LogHeader header{};
  uint64_t summary_blocks = 0;

  BlockNumber last() const { return start + (header.ss_nblocks - 1); }
};

struct ChartedBlock {
  format::BlockRecord record;
  BlockNumber address{};
  bool is_directory = false;
};

struct Atlas {
  // Of a larger volume, only the newest logs are charted.
  static constexpr uint64_t kMostBlocks = 1U << 18U;

  // Fails only if a read does.
  static Result<Atlas> of(simdisk::SparseDevice& image);

  std::vector<uint64_t> superblocks{};  // their offsets
  format::Geometry geometry{};          // all zeros if no superblock gives one
  std::vector<ChartedLog> logs{};       // oldest first

  // Each that a summary names, oldest first, but of a regular file's data only block 0.
  std::vector<ChartedBlock> blocks{};
};

// Calls `visit` with each finfo and binfo of a summary, at its offset in there. A binfo comes with
// what the summary says of its block.
using VisitInfo = std::function<void(const Place&, const format::BlockRecord*)>;
void walk_summary(const format::Geometry& geometry, Bytes summary, const VisitInfo& visit);

Result<Block> read_summary(BlockDevice& image, const format::Geometry& geometry,
                           const ChartedLog& log);

}  // namespace nilsim::fuzz
