#include "oracles/checker/data_only_logs.h"

#include <sys/stat.h>

namespace nilsim::checker {
namespace {

void check_data_block(const format::BlockRecord& record, const format::Inode* file,
                      uint64_t block_size, const Site& site, Findings& findings) {
  if (!file || !S_ISREG(file->i_mode) || record.is_node) {
    findings.add("log-data-only", site, "the block is not the data of a regular file");
  } else if (file->i_links_count == 0) {
    findings.add_as(Severity::kNote, "log-data-only", site,
                    "the file has no links, for which Linux refuses the mount");
  } else if (record.offset >= divide_up(file->i_size, block_size)) {
    findings.add("log-data-only", site, "the block has offset {}, but i_size is {}", record.offset,
                 file->i_size.get());
  }
}

// As far as the latest checkpoint knows.
bool is_empty_segment(const format::Geometry& geometry, const SegmentTable& segments,
                      SegmentNumber segment) {
  return raw(segment) < geometry.segment_count &&
         !std::ranges::binary_search(segments.written, segment, {}, &WrittenSegment::number) &&
         !std::ranges::binary_search(segments.bad, segment);
}

void check_data_log(LogReader& logs, const Log& log, const History& history, Findings& findings) {
  const Result<Summary> summary =
      logs.open(log.start).and_then([&](const Log&) { return logs.summary(); });
  if (!summary) {
    findings.add("log-summary", {.block = log.start}, "{}", summary.error().message);
    return;
  }
  BlockNumber address = summary->first_block;
  for (const format::BlockRecord& record : summary->records) {
    check_data_block(record, history.inode(record.inode), logs.geometry().block_size,
                     {record.inode, address}, findings);
    ++address;
  }
}

}  // namespace

void check_data_only_logs(LogReader& logs, const ChainEnd& latest, const SegmentTable& segments,
                          const History& history, Findings& findings) {
  const std::span<const Log> tail = latest.tail;
  size_t needed = 0;
  size_t begin = SIZE_MAX;
  for (size_t i = 0; i < tail.size(); ++i) {
    const format::LogHeader& header = tail[i].header;
    if (header.has(format::kLogBegins)) begin = i;
    if (!header.has(format::kLogDataOnly)) begin = SIZE_MAX;
    if (begin == SIZE_MAX || !header.has(format::kLogEnds)) continue;
    needed = i + 1;
    for (const Log& log : tail.first(needed).subspan(std::exchange(begin, SIZE_MAX)))
      check_data_log(logs, log, history, findings);
  }

  const format::Geometry& geometry = logs.geometry();
  for (const Log& log : tail.first(needed)) {
    const SegmentNumber own = geometry.segment_of(log.start);
    const SegmentNumber next = geometry.segment_of(log.header.ss_next);
    if (next == own || !is_empty_segment(geometry, segments, next)) {
      findings.add("log-next", {.block = log.start},
                   "ss_next is {}, which is not in another, empty segment",
                   log.header.ss_next.get());
    }
  }
}

}  // namespace nilsim::checker
