#include "oracles/checker/log_cache.h"

#include <utility>

namespace nilsim::checker {

void LogCache::begin_check(const format::Geometry& geometry) {
  // These are all that a checksum or a summary depends on, besides the blocks.
  if (geometry.block_size != geometry_.block_size || geometry.crc_seed != geometry_.crc_seed ||
      geometry.blocks_per_segment != geometry_.blocks_per_segment) {
    logs_.clear();
    held_bytes_ = 0;
  }
  geometry_ = geometry;
  // Every check reads the logs in one order, so dropping the oldest would drop the next one needed.
  if (std::exchange(is_full_, false)) {
    erase_if(logs_, [&](const auto& entry) {
      if (entry.second.last_check == check_) return false;
      held_bytes_ -= entry.second.charged_bytes;
      return true;
    });
  }
  ++check_;
}

KnownLog* LogCache::entry_for(BlockNumber start, const Block& first, size_t length) {
  const auto found = logs_.try_emplace(start).first;
  KnownLog& log = found->second;
  if (log.blocks.empty() || !log.blocks.front().same_contents(first)) {
    held_bytes_ -= log.charged_bytes;
    log = {};
    const size_t bytes =
        sizeof(KnownLog) + length * (first.size() + sizeof(Block) + sizeof(format::BlockRecord));
    if (bytes > max_bytes_ - held_bytes_) {
      logs_.erase(found);
      is_full_ = true;
      return nullptr;
    }
    log.blocks.reserve(length);
    log.blocks.push_back(first);
    log.charged_bytes = bytes;
    held_bytes_ += bytes;
  } else if (log.blocks.front().bytes().data() != first.bytes().data()) {
    log.blocks.front() = first;
  }
  log.last_check = check_;
  return &log;
}

}  // namespace nilsim::checker
