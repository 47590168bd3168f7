#include "oracles/checker/log_chain.h"

#include "engine/format/checksum.h"

namespace nilsim::checker {
namespace {

std::optional<Log> acceptable_log(Disk& disk, BlockNumber start, SequenceNumber sequence) {
  if (!disk.geometry().holds_logs(start)) return std::nullopt;
  const Result<Log> log = read_log(disk, start);
  if (!log || log->header.ss_seq.get() != sequence || !is_intact(disk, *log)) return std::nullopt;
  return *log;
}

// Leaves the checksum to the caller, who may have to go on without it.
Result<ChainEnd> read_cursor(Disk& disk, const format::Superblock& superblock) {
  if (!disk.geometry().holds_logs(superblock.s_last_pseg)) {
    return damage("the block is outside the segments");
  }
  const Log log = TRY(read_log(disk, superblock.s_last_pseg));
  if (log.header.ss_seq.get() != superblock.s_last_seq.get()) {
    return damage(fmt::format("ss_seq is {}, but s_last_seq is {}", log.header.ss_seq.get(),
                              superblock.s_last_seq.get()));
  }
  if (!log.header.has(format::kLogHasSuperRoot)) return damage("the log has no super root");
  return ChainEnd{log, superblock.s_last_cno, {}};
}

// Each step raises the address or the sequence number, and a log has only one of each, so it ends.
ChainEnd follow(Disk& disk, ChainEnd latest) {
  const format::Geometry& geometry = disk.geometry();
  for (Log last = latest.log;;) {
    const SequenceNumber sequence = last.header.ss_seq;
    const bool has_room =
        geometry.segment_end(geometry.segment_of(last.start)) - last.end() >= format::kMinLogBlocks;
    std::optional<Log> next = has_room ? acceptable_log(disk, last.end(), sequence) : std::nullopt;
    if (!next) {
      const SegmentNumber segment = geometry.segment_of(last.header.ss_next);
      next = acceptable_log(disk, geometry.segment_start(segment), sequence + 1);
      if (!next) return latest;
      if (has_room) latest.stepped_over.push_back(last.end());
    }
    last = *next;
    if (last.header.has(format::kLogHasSuperRoot)) {
      latest.log = last;
      ++latest.checkpoint;
    }
  }
}

}  // namespace

Result<Log> read_log(Disk& disk, BlockNumber start) {
  const format::Geometry& geometry = disk.geometry();
  const Log log{start, format::view<format::LogHeader>(disk.read(start).bytes())};
  if (log.header.ss_magic != format::kLogMagic) return damage("ss_magic is wrong");
  const uint64_t room = geometry.segment_end(geometry.segment_of(start)) - start;
  if (log.header.ss_nblocks == 0 || log.header.ss_nblocks > room) {
    return damage(fmt::format("ss_nblocks is {}, with {} blocks left in the segment",
                              log.header.ss_nblocks.get(), room));
  }
  return log;
}

bool is_intact(Disk& disk, const Log& log) {
  uint32_t sum = disk.geometry().crc_seed;
  for (BlockNumber at = log.start; at < log.end(); ++at) {
    const size_t from = at == log.start ? format::kDataSumFrom : 0;
    sum = format::crc32(sum, disk.read(at), from);
  }
  return sum == log.header.ss_datasum;
}

std::optional<ChainEnd> find_latest_super_root(Disk& disk, const Superblocks& superblocks,
                                               Findings& findings) {
  const SuperblockCopy& current = superblocks.current;
  const Result<ChainEnd> cursor = read_cursor(disk, current.fields);
  if (cursor && is_intact(disk, cursor->log)) {
    ChainEnd latest = follow(disk, *cursor);
    if (!current.is_clean()) return latest;
    if (latest.checkpoint != cursor->checkpoint) {
      findings.add("superblock-stale-cursor", superblocks.site_of(current),
                   "the volume is marked clean at checkpoint {}, but its logs go on to {}",
                   cursor->checkpoint, latest.checkpoint);
    }
    return *cursor;
  }

  findings.add("superblock-cursor",
               {.block = current.fields.s_last_pseg, .checkpoint = current.fields.s_last_cno},
               "s_last_pseg leads to no acceptable log: {}",
               cursor ? "ss_datasum does not match" : cursor.error().message);
  if (superblocks.spare) {
    const Result<ChainEnd> spare = read_cursor(disk, superblocks.spare->fields);
    if (spare && is_intact(disk, spare->log)) return follow(disk, *spare);
  }
  // Linux gives up here. The rest of the log may still show where the damage is.
  return cursor ? std::optional(*cursor) : std::nullopt;
}

}  // namespace nilsim::checker
