#include "engine/log/log_reader.h"

#include <fmt/core.h>

namespace nilsim::engine {
namespace {

bool fits_its_segment(const format::Geometry& geometry, const Log& log) {
  return log.header.ss_nblocks > 0 &&
         log.end() <= geometry.segment_end(geometry.segment_of(log.start));
}

template <class T>
Result<T> in_log(const Log& log, Result<T> result) {
  if (result) return result;
  return damage(fmt::format("log at block {}: {}", log.start, result.error().message));
}

}  // namespace

Result<Log> read_log_header(BlockCache& cache, BlockNumber start) {
  return Log{start, format::view<format::LogHeader>(TRY(cache.read_once(start)).bytes())};
}

Result<std::optional<Log>> read_acceptable_log(BlockCache& cache, BlockNumber start,
                                               SequenceNumber sequence) {
  const format::Geometry& geometry = cache.geometry();
  if (!geometry.holds_logs(start)) return std::nullopt;
  const Log log = TRY(read_log_header(cache, start));
  if (log.header.ss_magic != format::kLogMagic || log.header.ss_seq != sequence ||
      !fits_its_segment(geometry, log)) {
    return std::nullopt;
  }
  const uint32_t sum =
      TRY(data_checksum(cache.device(), geometry, start, TRY(cache.read_once(start))));
  return sum == log.header.ss_datasum ? std::optional(log) : std::nullopt;
}

Result<std::vector<LoggedBlock>> read_log_contents(BlockCache& cache, const Log& log) {
  const format::Geometry& geometry = cache.geometry();
  BlockNumber address = log.start + TRY(in_log(log, summary_blocks(geometry, log.header)));
  if (!fits_its_segment(geometry, log)) {
    return damage(fmt::format("log at block {}: ss_nblocks runs past the segment", log.start));
  }
  std::vector<std::byte> summary;
  for (BlockNumber at = log.start; at < address; ++at) {
    const Block block = TRY(cache.read_once(at));
    summary.insert(summary.end(), block.bytes().begin(), block.bytes().end());
  }
  const auto records = TRY(in_log(log, decode_summary(geometry, summary)));
  std::vector<LoggedBlock> blocks;
  blocks.reserve(records.size());
  for (const format::BlockRecord& record : records) {
    blocks.push_back({record, address});
    ++address;
  }
  return blocks;
}

Result<format::SuperRoot> read_super_root(BlockCache& cache, const Log& log) {
  const Block block = TRY(cache.read_once(BlockNumber{raw(log.end()) - 1}));
  return in_log(log, decode_super_root(cache.geometry(), block.bytes()));
}

}  // namespace nilsim::engine
