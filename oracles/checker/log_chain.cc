#include "oracles/checker/log_chain.h"

namespace nilsim::checker {
namespace {

std::optional<Log> acceptable_log(LogReader& logs, BlockNumber start, SequenceNumber sequence) {
  if (!logs.geometry().holds_logs(start)) return std::nullopt;
  const Result<Log> log = logs.open(start);
  if (!log || log->header.ss_seq.get() != sequence || !logs.is_intact()) return std::nullopt;
  return *log;
}

// Leaves the checksum to the caller, who may have to go on without it.
Result<ChainEnd> read_cursor(LogReader& logs, const format::Superblock& superblock) {
  if (!logs.geometry().holds_logs(superblock.s_last_pseg)) {
    return damage("the block is outside the segments");
  }
  const Log log = TRY(logs.open(superblock.s_last_pseg));
  if (log.header.ss_seq.get() != superblock.s_last_seq.get()) {
    return damage(fmt::format("ss_seq is {}, but s_last_seq is {}", log.header.ss_seq.get(),
                              superblock.s_last_seq.get()));
  }
  if (!log.header.has(format::kLogHasSuperRoot)) return damage("the log has no super root");
  return ChainEnd{log, superblock.s_last_cno, {}};
}

// Each step raises the address or the sequence number, and a log has only one of each, so it ends.
ChainEnd follow(LogReader& logs, ChainEnd latest) {
  const format::Geometry& geometry = logs.geometry();
  for (Log last = latest.log;;) {
    const SequenceNumber sequence = last.header.ss_seq;
    const bool has_room =
        geometry.segment_end(geometry.segment_of(last.start)) - last.end() >= format::kMinLogBlocks;
    std::optional<Log> next = has_room ? acceptable_log(logs, last.end(), sequence) : std::nullopt;
    if (!next) {
      const SegmentNumber segment = geometry.segment_of(last.header.ss_next);
      next = acceptable_log(logs, geometry.segment_start(segment), sequence + 1);
      if (!next) return latest;
      if (has_room) latest.stepped_over.push_back(last.end());
    }
    last = *next;
    latest.tail.push_back(last);
    if (last.header.has(format::kLogHasSuperRoot)) {
      latest.tail.clear();
      latest.log = last;
      ++latest.checkpoint;
    }
  }
}

}  // namespace

std::optional<ChainEnd> find_latest_super_root(LogReader& logs, const Superblocks& superblocks,
                                               bool trusts_clean_cursor, Findings& findings) {
  const SuperblockCopy& current = superblocks.current;
  const Result<ChainEnd> cursor = read_cursor(logs, current.fields);
  if (cursor && logs.is_intact()) {
    if (current.is_clean() && trusts_clean_cursor) return *cursor;
    ChainEnd latest = follow(logs, *cursor);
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
    const Result<ChainEnd> spare = read_cursor(logs, superblocks.spare->fields);
    if (spare && logs.is_intact()) return follow(logs, *spare);
  }
  // Linux gives up here. The rest of the log may still show where the damage is.
  return cursor ? std::optional(*cursor) : std::nullopt;
}

}  // namespace nilsim::checker
