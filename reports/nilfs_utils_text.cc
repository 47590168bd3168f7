#include "reports/nilfs_utils_text.h"

#include <algorithm>

#include <fmt/core.h>

#include "reports/image_words.h"

namespace nilsim::report {
namespace {

using engine::LoggedBlock;

std::string block_line(const LoggedBlock& block) {
  const format::BlockRecord& record = block.record;
  const bool is_of_dat = record.inode == format::kDatInode;
  std::string line = "        ";
  if (!is_of_dat) line += fmt::format("vblocknr = {}, ", record.virtual_block);
  if (is_of_dat || !record.is_node) line += fmt::format("blkoff = {}, ", record.offset);
  if (is_of_dat && record.is_node) line += fmt::format("level = {}, ", record.level);
  return line + fmt::format("blocknr = {}\n", block.address);
}

std::string log_lines(const images::LogListing& listing) {
  const format::LogHeader& header = listing.log.header;
  std::string out = fmt::format(
      "  partial segment: blocknr = {}, nblocks = {}\n    creation time = {}\n    nfinfo = {}\n",
      listing.log.start, header.ss_nblocks.get(), local_time(header.ss_create),
      header.ss_nfinfo.get());
  for (auto first = listing.blocks.begin(); first != listing.blocks.end();) {
    const auto end = std::find_if(first + 1, listing.blocks.end(),
                                  [](const LoggedBlock& each) { return each.record.opens_file; });
    out += fmt::format(
        "    finfo\n      ino = {}, cno = {}, nblocks = {}, ndatblk = {}\n", first->record.inode,
        first->record.checkpoint, end - first,
        std::count_if(first, end, [](const LoggedBlock& each) { return !each.record.is_node; }));
    for (; first != end; ++first) out += block_line(*first);
  }
  return out;
}

}  // namespace

std::string lscp_text(const std::vector<CheckpointInfo>& checkpoints, bool shows_increment) {
  std::string out = fmt::format("{:>20}{:>12}{:>9}  MODE  FLG{:>12}{:>11}\n", "CNO", "DATE", "TIME",
                                shows_increment ? "NBLKINC" : "BLKCNT", "ICNT");
  for (const CheckpointInfo& each : checkpoints) {
    out += fmt::format("{:>20}  {}   {}    {} {:>12} {:>10}\n", raw(each.number),
                       local_time(each.created_seconds), each.is_snapshot ? "ss" : "cp",
                       each.is_minor ? 'i' : '-',
                       shows_increment ? each.written_blocks : each.blocks, each.inodes);
  }
  return out;
}

std::string lssu_text(const std::vector<images::SegmentRow>& segments, bool shows_liveness) {
  std::string out =
      fmt::format("{:>{}}{:>12}{:>9} STAT{:>12}{}\n", "SEGNUM", shows_liveness ? 17 : 20, "DATE",
                  "TIME", "NBLOCKS", shows_liveness ? "       NLIVEBLOCKS" : "");
  for (const auto& [info, liveness] : segments) {
    const std::string time =
        info.modified_seconds == 0 ? "---------- --:--:--" : local_time(info.modified_seconds);
    const std::string state{info.is_active ? 'a' : '-', info.is_dirty ? 'd' : '-',
                            info.is_bad ? 'e' : '-'};
    out += liveness ? fmt::format("{:>17}  {} {}{}  {:>10} {:>10} ({:>3}%)\n", raw(info.number),
                                  time, state, liveness->is_protected ? 'p' : '-',
                                  info.written_blocks, liveness->live_blocks, liveness->percent)
                    : fmt::format("{:>20}  {}  {}  {:>10}\n", raw(info.number), time, state,
                                  info.written_blocks);
  }
  return out;
}

std::string dumpseg_text(const std::vector<images::SegmentLogs>& segments) {
  std::string out;
  for (const images::SegmentLogs& each : segments) {
    out += fmt::format("segment: segnum = {}\n", each.segment);
    if (each.logs.empty()) continue;
    out += fmt::format("  sequence number = {}, next segnum = {}\n",
                       each.logs[0].log.header.ss_seq.get(), each.next);
    for (const images::LogListing& listing : each.logs) out += log_lines(listing);
  }
  return out;
}

}  // namespace nilsim::report
