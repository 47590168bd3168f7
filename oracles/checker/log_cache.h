// What earlier checks worked out about logs, with the blocks that they worked it out from.
#pragma once

#include <optional>

#include <boost/unordered/unordered_flat_map.hpp>

#include "engine/format/log.h"

namespace nilsim::checker {

using Records = std::vector<format::BlockRecord>;

// Holding the blocks keeps their memory from being reused, so an equal pointer is equal contents.
struct KnownLog {
  std::vector<Block> blocks;       // from the first on; all of them once is_intact is known
  std::optional<bool> is_intact;   // whether ss_datasum matches
  std::optional<Records> records;  // only of a sound summary, whose blocks are all held
  size_t charged_bytes = 0;
  uint64_t last_check = 0;
};

class LogCache {
 public:
  explicit LogCache(size_t max_bytes) : max_bytes_(max_bytes) {}

  void begin_check(const format::Geometry& geometry);

  // The entry for a log that starts with `first`, with room for `length` blocks, or null if there
  // is no such room. It lasts until the next call.
  KnownLog* entry_for(BlockNumber start, const Block& first, size_t length);

  void count_reuse() { ++reuses_; }
  uint64_t reuses() const { return reuses_; }
  size_t held_bytes() const { return held_bytes_; }

 private:
  size_t max_bytes_;
  size_t held_bytes_ = 0;
  bool is_full_ = false;
  uint64_t check_ = 0;
  uint64_t reuses_ = 0;
  format::Geometry geometry_;
  boost::unordered_flat_map<BlockNumber, KnownLog> logs_;
};

}  // namespace nilsim::checker
