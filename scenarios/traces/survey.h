// A first pass over a recording, which refuses a bad one before any time is spent on it.
#pragma once

#include "simdisk/write_log.h"

namespace nilsim::traces {

// Entries between which the disk holds one volume. Those of an mkfs lie in no stretch.
struct Stretch {
  uint64_t first_entry = 0;
  uint64_t end_entry = 0;  // one past the last
  uint32_t block_size = 0;
};

struct Survey {
  uint64_t entries = 0;
  uint64_t flushes = 0;
  std::vector<Stretch> stretches{};  // at least one

  // The latest time in any superblock.
  int64_t last_seconds = 0;

  // Over the entries' headers and all superblocks: it tells one recording from another.
  uint64_t digest = 0;
};

// Fails if the log is damaged, or the base is not the disk on which it was recorded.
Result<Survey> survey(simdisk::ImageFile& base, const std::string& base_name,
                      simdisk::WriteLog& log);

}  // namespace nilsim::traces
