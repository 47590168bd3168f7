#include "oracles/checker/summaries.h"

namespace nilsim::checker {
namespace {

// The number that the log after this one carries.
std::optional<CheckpointNumber> checkpoint_after(const Log& log) {
  if (!log.checkpoint()) return std::nullopt;
  return *log.checkpoint() + (log.header.has(format::kLogHasSuperRoot) ? 1 : 0);
}

bool has_possible_flags(const format::LogHeader& header) {
  return !header.has(format::kLogHasSuperRoot) ||
         (header.has(format::kLogEnds) && !header.has(format::kLogDataOnly));
}

}  // namespace

void Summaries::check_logs(std::span<const WrittenSegment> segments, const ChainEnd& latest) {
  std::vector<Span> spans;
  spans.reserve(segments.size());
  for (const WrittenSegment& segment : segments) {
    if (const std::optional<Span> span = check_segment(segment)) spans.push_back(*span);
  }
  findings_.counts().segments = segments.size();
  check_order(spans, latest);

  for (const BlockNumber block : latest.stepped_over) {
    const SegmentNumber number = logs_.geometry().segment_of(block);
    const auto segment = std::ranges::lower_bound(segments, number, {}, &WrittenSegment::number);
    if (segment != segments.end() && segment->number == number && block < segment->end) {
      findings_.add("log-skipped", {.block = block, .checkpoint = latest.checkpoint},
                    "recovery steps over this log, but the checkpoint that it finds counts on it");
    }
  }
}

std::optional<Summaries::Span> Summaries::check_segment(const WrittenSegment& segment) {
  std::optional<Span> span;
  for (BlockNumber at = logs_.geometry().segment_start(segment.number); at < segment.end;) {
    const Site site{.block = at};
    const Result<Log> log = logs_.open(at);
    if (!log) {
      findings_.add("log-header", site, "su_nblocks of segment {} calls for a log here, but {}",
                    segment.number, log.error().message);
      unreadable_.insert(segment.number);
      break;
    }
    ++findings_.counts().logs;
    if (!has_possible_flags(log->header)) {
      findings_.add("log-header", site, "ss_flags is {:#x}, but a super root must end a checkpoint",
                    log->header.ss_flags.get());
    }
    if (log->end() > segment.end) {
      findings_.add("segment-length", site,
                    "su_nblocks of segment {} ends at block {}, inside a log that ends at {}",
                    segment.number, segment.end, log->end());
    }
    if (const Result<> summary = check_summary(); !summary) {
      findings_.add("log-summary", site, "{}", summary.error().message);
      unreadable_.insert(segment.number);
    }
    if (scrub_) {
      findings_.counts().scrubbed_blocks += log->header.ss_nblocks;
      if (!logs_.is_intact()) {
        findings_.add("log-checksum", {.block = at, .checkpoint = log->checkpoint()},
                      "ss_datasum does not match the {} blocks of this log in segment {}",
                      log->header.ss_nblocks.get(), segment.number);
      }
    }
    if (span) check_neighbours(span->last, *log);
    span = {span ? span->first : *log, *log};
    at = log->end();
  }
  return span;
}

void Summaries::check_neighbours(const Log& earlier, const Log& later) {
  const Site site{.block = later.start};
  if (later.header.ss_seq.get() != earlier.header.ss_seq.get()) {
    findings_.add("log-sequence", site, "ss_seq is {}, but {} in the log before it",
                  later.header.ss_seq.get(), earlier.header.ss_seq.get());
  }
  if (later.header.ss_next.get() != earlier.header.ss_next.get()) {
    findings_.add("log-next", site, "ss_next is {}, but {} in the log before it",
                  later.header.ss_next.get(), earlier.header.ss_next.get());
  }
  const std::optional<CheckpointNumber> expected = checkpoint_after(earlier);
  if (expected && later.checkpoint() && later.checkpoint() != expected) {
    findings_.add("log-checkpoint", site, "ss_cno is {}, but the log before it calls for {}",
                  *later.checkpoint(), *expected);
  }
}

void Summaries::check_order(std::span<const Span> spans, const ChainEnd& latest) {
  if (latest.log.checkpoint() && latest.log.checkpoint() != latest.checkpoint) {
    findings_.add("log-checkpoint", {.block = latest.log.start},
                  "ss_cno is {}, but counting from the superblock makes it checkpoint {}",
                  *latest.log.checkpoint(), latest.checkpoint);
  }
  if (std::max(raw(latest.checkpoint), raw(latest.log.header.ss_seq.get())) > format::kMaxCounter) {
    findings_.add("log-sequence", {.block = latest.log.start},
                  "ss_seq is {} at checkpoint {}; no volume counts so high",
                  latest.log.header.ss_seq.get(), latest.checkpoint);
  }
  // The spans are in order of address, so their indexes break ties as their addresses would.
  std::vector<std::pair<SequenceNumber, size_t>> order(spans.size());
  for (size_t i = 0; i < spans.size(); ++i) order[i] = {spans[i].first.header.ss_seq, i};
  std::ranges::sort(order);
  for (size_t i = 0; i < spans.size(); ++i) {
    const Log& log = spans[order[i].second].first;
    const SequenceNumber sequence = order[i].first;
    const Site site{.block = log.start};
    if (sequence > latest.log.header.ss_seq.get()) {
      findings_.add("log-sequence", site, "ss_seq is {}, above the latest super root's {}",
                    sequence, latest.log.header.ss_seq.get());
    }
    if (i == 0) continue;
    const Log& before = spans[order[i - 1].second].last;
    const SequenceNumber earlier = order[i - 1].first;
    const std::optional<CheckpointNumber> expected = checkpoint_after(before);
    const bool are_numbered = expected && log.checkpoint();
    if (sequence == earlier || (are_numbered && log.checkpoint() < expected)) {
      findings_.add("log-sequence", site,
                    "ss_seq is {}, which does not fit its age: the log at block {} has {}",
                    sequence, before.start, earlier);
    } else if (are_numbered && sequence == earlier + 1 && log.checkpoint() != expected &&
               !unreadable_.contains(logs_.geometry().segment_of(before.start))) {
      findings_.add("log-checkpoint", site, "ss_cno is {}, but the segment before it calls for {}",
                    *log.checkpoint(), *expected);
    }
  }
}

[[gnu::always_inline]] inline void Summaries::check_record(const format::BlockRecord& record,
                                                           BlockNumber address) {
  Role role{record.inode, record.offset, record.level};
  if (record.is_node && record.inode != format::kDatInode) role.level = 1;

  while (own_block_ != dat_.own_blocks().end() && own_block_->first < address) ++own_block_;
  if (own_block_ != dat_.own_blocks().end() && own_block_->first == address) {
    DatBlock& own = own_block_->second;
    own.is_listed = true;
    // A node at level 0 would pass for data.
    if (record.is_node && role.level == 0) role.level = UINT8_MAX;
    if (!fits_summary(own.role, role))
      report_other_owner(own.role, role, {format::kDatInode, address}, findings_);
  }
  if (record.inode == format::kDatInode) return;

  VirtualEntry* entry = dat_.find(record.virtual_block);
  if (!entry || entry->address != address) {
    findings_.add("summary-address", {record.inode, address},
                  "the summary calls it virtual block {}, which {}", record.virtual_block,
                  entry ? fmt::format("the DAT puts at block {}", entry->address) : "is free");
    return;
  }
  entry->is_listed = true;
  if (!entry->is_claimed) {
    entry->set_role(role);
  } else if (!fits_summary(entry->role(), role)) {
    report_other_owner(entry->role(), role, {entry->inode, address}, findings_);
  }
  // mkfs.nilfs2 numbers even the cpfile's and sufile's blocks.
  const bool is_from_mkfs = raw(record.checkpoint) == 1 && raw(entry->start) == 1;
  const CheckpointNumber expected =
      is_unversioned(record.inode) ? CheckpointNumber{0} : entry->start;
  if (record.checkpoint != expected && !is_from_mkfs) {
    findings_.add("summary-checkpoint", {record.inode, address},
                  "fi_cno of virtual block {} is {} instead of {}", record.virtual_block,
                  record.checkpoint, expected);
  }
}

Result<> Summaries::check_summary() {
  const Summary summary = TRY(logs_.summary());
  for (size_t i = 0; i < summary.records.size(); ++i) {
    check_record(summary.records[i], summary.first_block + i);
  }
  return {};
}

void Summaries::check_nothing_is_missing(CheckpointNumber latest) {
  const auto is_readable = [&](BlockNumber address) {
    return !unreadable_.contains(logs_.geometry().segment_of(address));
  };
  for (const auto& [address, block] : dat_.own_blocks()) {
    if (block.is_listed || !is_readable(address)) continue;
    findings_.add("summary-missing", {format::kDatInode, address},
                  "no log in use names this block of the DAT");
  }
  dat_.for_each_entry([&](VirtualBlock number, const VirtualEntry& entry) {
    if (entry.is_listed || raw(entry.address) == 0 || !is_readable(entry.address)) return;
    Site site{.block = entry.address};
    if (entry.is_claimed) site.inode = entry.inode;
    if (entry.holders != 0) site.checkpoint = latest;
    findings_.add("summary-missing", site, "no log in use names virtual block {} at this address",
                  number);
  });
}

}  // namespace nilsim::checker
