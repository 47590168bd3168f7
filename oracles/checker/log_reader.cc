#include "oracles/checker/log_reader.h"

#include <fmt/core.h>

#include "engine/format/checksum.h"

namespace nilsim::checker {
namespace {

Block joined(std::span<const Block> blocks) {
  if (blocks.size() == 1) return blocks.front();
  BlockBuffer buffer = BlockBuffer::zeroed(blocks.size() * blocks.front().size());
  auto to = buffer.bytes().begin();
  for (const Block& block : blocks) to = std::ranges::copy(block.bytes(), to).out;
  return buffer.block();
}

}  // namespace

LogReader::LogReader(Disk& disk, LogCache* cache) : disk_(disk), cache_(cache) {
  if (cache_) cache_->begin_check(geometry());
}

Result<Log> LogReader::open(BlockNumber start) {
  known_ = nullptr;
  first_ = disk_.read(start);
  log_ = {start, format::view<format::LogHeader>(first_.bytes())};
  const uint32_t length = log_.header.ss_nblocks;
  if (log_.header.ss_magic != format::kLogMagic) return damage("ss_magic is wrong");
  const uint64_t room = geometry().segment_end(geometry().segment_of(start)) - start;
  if (length == 0 || length > room) {
    return damage(
        fmt::format("ss_nblocks is {}, with {} blocks left in the segment", length, room));
  }
  if (cache_) known_ = cache_->entry_for(start, first_, length);
  fresh_blocks_ = 1;
  return log_;
}

// Reads the first `count` blocks into the cache's entry, which forgets its answers if one differs.
void LogReader::refresh(size_t count) {
  std::vector<Block>& held = known_->blocks;
  for (; fresh_blocks_ < count; ++fresh_blocks_) {
    Block block = disk_.read(log_.start + fresh_blocks_);
    if (fresh_blocks_ == held.size()) {
      held.push_back(std::move(block));
      continue;
    }
    Block& old = held[fresh_blocks_];
    if (old.bytes().data() == block.bytes().data()) continue;
    if (!old.same_contents(block)) {
      known_->is_intact.reset();
      if (fresh_blocks_ * block.size() < log_.header.ss_sumbytes) known_->records.reset();
    }
    old = std::move(block);
  }
}

bool LogReader::held_blocks_match_sum() const {
  uint32_t sum = format::crc32(geometry().crc_seed, first_, format::kDataSumFrom);
  for (size_t i = 1; i < log_.header.ss_nblocks; ++i) sum = format::crc32(sum, known_->blocks[i]);
  return sum == log_.header.ss_datasum;
}

bool LogReader::is_intact() {
  if (!known_) return disk_.data_checksum(log_.start, first_) == log_.header.ss_datasum;
  refresh(log_.header.ss_nblocks);
  if (known_->is_intact) {
    cache_->count_reuse();
  } else {
    known_->is_intact = held_blocks_match_sum();
  }
  return *known_->is_intact;
}

Result<Summary> LogReader::summary() {
  const size_t blocks = TRY(format::summary_blocks(geometry(), log_.header));
  if (!known_) {
    const Block all = blocks == 1 ? first_ : disk_.read(log_.start, blocks);
    records_ = TRY(format::decode_summary(geometry(), all.bytes()));
    return Summary{log_.start + blocks, records_};
  }
  refresh(blocks);
  if (known_->records) {
    cache_->count_reuse();
  } else {
    const Block all = joined(std::span(known_->blocks).first(blocks));
    known_->records = TRY(format::decode_summary(geometry(), all.bytes()));
    known_->records->shrink_to_fit();
  }
  return Summary{log_.start + blocks, *known_->records};
}

}  // namespace nilsim::checker
