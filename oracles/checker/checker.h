// A read-only fsck. It shares only the on-disk structures with the engine, so as to share no
// mistake.
#pragma once

#include <memory>

#include "engine/block_device.h"
#include "oracles/checker/report.h"

namespace nilsim::checker {

class Cache;
class LogCache;

struct Options {
  bool scrub = false;  // also verify the checksum of every log in use, which reads all of them
  Cache* cache = nullptr;

  // Leaves out superblock-stale-cursor, for a caller who knows that no checkpoint follows the
  // cursor of a clean volume. Whatever lies behind that checkpoint is then not read.
  bool trusts_clean_cursor = false;
};

// Fails only if the device holds no NILFS2 volume (EINVAL) or a read fails; damage is findings.
// An unclean volume is judged at the latest super root that Linux would find. Never writes.
Result<Report> check(BlockDevice& device, const Options& options = {});

// Keep one across checks of similar volumes, such as the crash states of a run, and they skip work
// on blocks that have not changed. It never changes a report. Use it in one thread at a time.
class Cache {
 public:
  // The limit includes the blocks that the cache keeps alive.
  explicit Cache(size_t max_bytes = size_t{64} << 20U);
  Cache(Cache&& other) noexcept;
  Cache& operator=(Cache&& other) noexcept;
  ~Cache();

  size_t held_bytes() const;  // an upper bound
  uint64_t reuses() const;    // how many answers it has given

 private:
  friend Result<Report> check(BlockDevice& device, const Options& options);

  std::unique_ptr<LogCache> logs_;
};

}  // namespace nilsim::checker
