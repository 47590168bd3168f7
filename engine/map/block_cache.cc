#include "engine/map/block_cache.h"

#include <fmt/core.h>

namespace nilsim::engine {

Result<Block> BlockCache::read(BlockNumber number) {
  if (const auto hit = recent_.find(number); hit != recent_.end()) return hit->second;
  const auto hit = older_.empty() ? older_.end() : older_.find(number);
  Block block = hit != older_.end() ? hit->second : TRY(read_once(number));
  store(number, block);
  return block;
}

Result<Block> BlockCache::read_once(BlockNumber number) {
  if (!geometry_.holds_logs(number)) {
    return damage(fmt::format("block {} is outside the segments", number));
  }
  return device_.read(geometry_.byte_offset(number), geometry_.block_size);
}

void BlockCache::store(BlockNumber number, Block block) {
  if (recent_.size() >= generation_capacity_) {
    std::swap(recent_, older_);
    recent_.clear();
  }
  recent_.insert_or_assign(number, std::move(block));
}

}  // namespace nilsim::engine
