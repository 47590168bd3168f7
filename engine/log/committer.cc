#include "engine/log/committer.h"

#include <sys/stat.h>

#include <algorithm>

#include "engine/map/block_map.h"

namespace nilsim::engine {
namespace {

using format::kLogBegins;
using format::kLogEnds;

// After this many, it is the device that is bad, not a segment.
constexpr int kMaxFailuresInARow = 4;

// The summary's checkpoint number for the files that old checkpoints do not keep.
constexpr CheckpointNumber kUnversioned{0};

uint64_t total_blocks(std::span<const PlannedLog> logs) {
  uint64_t total = 0;
  for (const PlannedLog& log : logs) total += log.end() - log.at.block;
  return total;
}

// Such a block describes the logs of its own checkpoint. One that the cleaner moves does not.
bool is_bookkeeping(const OutgoingBlock& block) {
  return block.record.checkpoint == kUnversioned && block.pointer != Pointer{};
}

// Puts addresses, which are known only now, in the DAT's map, and returns its inode. It works on
// copies of the bookkeeping blocks, since they must change again if a write fails.
format::Inode link_dat_blocks(std::span<const PlannedLog> logs, std::span<OutgoingBlock> blocks,
                              format::Inode inode) {
  boost::unordered_flat_map<Pointer, BlockNumber> addresses;
  for (const PlannedLog& log : logs) {
    for (size_t i = 0; i < log.block_count; ++i) {
      const OutgoingBlock& block = blocks[log.first_block + i];
      if (block.record.inode == format::kDatInode)
        addresses[block.pointer] = log.payload_start() + i;
    }
  }
  const block_map::Relink relink = [&](Pointer pointer) {
    const auto found = addresses.find(pointer);
    return found == addresses.end() ? pointer : Pointer{raw(found->second)};
  };
  for (OutgoingBlock& block : blocks) {
    if (!is_bookkeeping(block)) continue;
    BlockBuffer copy = BlockBuffer::copy_of(block.contents.bytes());
    if (block.record.inode == format::kDatInode && block.record.is_node)
      block_map::relink_node(copy.bytes(), relink);
    block.contents = copy.block();
  }
  block_map::relink_root(inode, relink);
  return inode;
}

}  // namespace

Committer::Committer(BlockDevice& device, BlockCache& cache, Metadata& metadata,
                     Superblocks& superblocks, const Clock& clock, const Start& start)
    : metadata_(metadata),
      superblocks_(superblocks),
      clock_(clock),
      protocol_(start.protocol),
      writer_(device, cache, metadata.sufile(), start.head, start.protocol),
      latest_(start.latest),
      last_ordinary_write_seconds_(start.last_ordinary_write_seconds) {}

Result<> Committer::checkpoint() {
  return metadata_.dirty_blocks() == 0 && !owes_checkpoint_ ? Result<>()
                                                            : write_checkpoint({}, false);
}

Result<> Committer::checkpoint_for_cleaner(std::vector<OutgoingBlock> moved) {
  for (const OutgoingBlock& block : moved) {
    if (!probe().has(Bug::kMovedEntryNotDirty))
      TRY(metadata_.dat().touch(block.record.virtual_block));
  }
  return write_checkpoint(std::move(moved), true);
}

void Committer::count_data(const BlockFile& file) {
  if (S_ISREG(file.inode().i_mode)) written_data_blocks_ += file.dirty_data_blocks();
}

void Committer::break_chain(uint64_t skipped) {
  writer_.break_chain(skipped);
  chain_is_broken_ = true;
}

Result<> Committer::start_new_chain() {
  break_chain(1);
  return write_checkpoint({}, false);
}

void Committer::break_chain_beyond_leftovers(uint64_t earlier_writers) {
  // No writer gets further ahead of a superblock's cursor than once round the disk, and even one
  // that breaks the chain in every segment takes only two numbers for each.
  if (!probe().has(Bug::kRecoveryContinuesChain))
    break_chain(earlier_writers * 2 * metadata_.geometry().segment_count);
  chain_is_broken_ = true;
}

Result<format::Checkpoint*> Committer::describe_checkpoint(int64_t now_seconds) {
  const PointerSpace::Tally& files = metadata_.file_space().tally();
  format::Checkpoint* checkpoint = TRY(metadata_.cpfile().create(metadata_.dat().building()));
  checkpoint->cp_flags = files.dirty_blocks == 0 ? format::kCheckpointMinor : 0;
  checkpoint->cp_create = now_seconds;
  checkpoint->cp_inodes_count = metadata_.ifile().inode_count();
  checkpoint->cp_blocks_count = files.mapped_blocks;
  checkpoint->cp_ifile_inode = metadata_.ifile().file().inode();
  return checkpoint;
}

Result<std::vector<PlannedLog>> Committer::plan_logs(std::span<const OutgoingBlock> blocks,
                                                     bool with_super_root, int64_t now_seconds) {
  auto logs = writer_.plan(blocks, with_super_root, now_seconds);
  // There was room for the first try, so it is not space that the caller should look for.
  if (!logs && logs.error().code == ENOSPC && failures_in_a_row_ > 0)
    return fail(EIO, "writes fail, and no clean segment is left to try");
  return logs;
}

// Appends the bookkeeping to `blocks`. The sufile must describe the logs that hold it, so this
// plans until nothing changes, which ends since each round can only add blocks.
Result<std::vector<PlannedLog>> Committer::plan_checkpoint(std::vector<OutgoingBlock>& blocks,
                                                           int64_t now_seconds) {
  const size_t file_blocks = blocks.size();
  std::vector<PlannedLog> logs;
  for (uint64_t listed = 0; listed != metadata_.dirty_blocks();) {
    listed = metadata_.dirty_blocks();
    blocks.resize(file_blocks);
    metadata_.cpfile().file().list_all(kUnversioned, blocks);
    metadata_.sufile().file().list_all(kUnversioned, blocks);
    metadata_.dat().file().list_all(kUnversioned, blocks);
    logs = TRY(plan_logs(blocks, true, now_seconds));
  }
  return logs;
}

Result<> Committer::write_checkpoint(std::vector<OutgoingBlock> blocks, bool is_from_cleaner) {
  const int64_t now = clock_.now().seconds;
  const CheckpointNumber number = metadata_.dat().building();
  Ifile& ifile = metadata_.ifile();
  BlockFile& cpfile = metadata_.cpfile().file();
  BlockFile& sufile = metadata_.sufile().file();
  BlockFile& dat = metadata_.dat().file();
  const bool was_superblock_due = superblock_is_due(is_from_cleaner);
  const uint64_t table_blocks = cpfile.mapped_blocks() + sufile.mapped_blocks();

  TRY(ifile.store_changed());
  for (const auto& [inode, changed] : ifile.changed()) {
    changed.file->list_all(number, blocks);
    count_data(*changed.file);
  }
  ifile.file().list_all(number, blocks);
  format::Checkpoint* checkpoint = TRY(describe_checkpoint(now));

  if (!is_from_cleaner) last_ordinary_write_seconds_ = now;

  std::vector<PlannedLog> logs;
  format::SuperRoot root;
  while (true) {
    const size_t file_blocks = blocks.size();
    logs = TRY(plan_checkpoint(blocks, now));
    checkpoint->cp_nblk_inc = open_checkpoint_blocks_ + total_blocks(logs);
    TRY(place_virtual_blocks(logs, blocks));
    root = {last_ordinary_write_seconds_, link_dat_blocks(logs, blocks, dat.inode()),
            cpfile.inode(), sufile.inode()};
    const Flags flags{checkpoint_is_open() ? uint16_t{0} : kLogBegins,
                      is_from_cleaner ? format::kLogFromCleaner : uint16_t{0},
                      kLogEnds | format::kLogHasSuperRoot};
    size_t written =
        TRY(write_logs(logs, blocks, encode_super_root(metadata_.geometry(), root), flags, now));
    if (written == logs.size()) break;
    // The bookkeeping will change, so a log with any of it cannot be kept.
    while (logs[written].first_block > file_blocks) --written;
    blocks.resize(file_blocks);
    TRY(resume_elsewhere(logs, written, blocks));
  }

  dat.inode() = root.dat;
  ifile.mark_all_written();
  for (BlockFile* file : {&cpfile, &sufile, &dat}) file->mark_all_written();
  NILSIM_ASSERT(metadata_.dirty_blocks() == 0);
  metadata_.sufile().release_freed();
  metadata_.dat().begin_next_checkpoint();
  latest_ = {number, logs.back().at.block, logs.back().at.sequence};
  open_checkpoint_blocks_ = data_only_blocks_ = 0;
  // Linux takes a table that grew while it wrote for one that has changed since.
  owes_checkpoint_ = !protocol_.syncs_in_one_step &&
                     cpfile.mapped_blocks() + sufile.mapped_blocks() != table_blocks;

  if (std::exchange(chain_is_broken_, false)) return publish(false);
  // Linux decides before it writes.
  if (!(protocol_.guards_superblocks ? superblock_is_due(is_from_cleaner) : was_superblock_due))
    return {};

  if (probe().has(Bug::kSuperblockLeftBehind)) return {};
  probe().mark(Mark::kSuperblockCatchesUp);
  return advance_cursor();
}

Result<> Committer::write_data_only(BlockFile& file) {
  NILSIM_ASSERT(!checkpoint_is_open() && !chain_is_broken_);
  const int64_t now = clock_.now().seconds;
  std::vector<OutgoingBlock> blocks;
  file.list_data(metadata_.dat().building(), blocks);
  const std::vector<PlannedLog> logs = TRY(plan_logs(blocks, false, now));
  TRY(place_virtual_blocks(logs, blocks));
  const Flags flags{kLogBegins | format::kLogDataOnly, format::kLogDataOnly, kLogEnds};
  if (TRY(write_logs(logs, blocks, {}, flags, now)) < logs.size()) {
    probe().mark(Mark::kDataOnlyLogFailed);
    if (probe().has(Bug::kFailedDataSyncForgotten)) file.mark_data_written();
    // Roll-forward cannot cross a break in the chain.
    TRY(resume_elsewhere(logs, 0, blocks));
    return write_checkpoint({}, false);
  }
  // Linux does not look at whether there was anything to write.
  if (!protocol_.syncs_inode_changes) writer_.demand_flush();
  count_data(file);
  file.mark_data_written();
  probe().mark(Mark::kDataOnlyLog, !blocks.empty());
  data_only_blocks_ += blocks.size();
  return {};
}

Result<> Committer::write_out_early() {
  probe().mark(Mark::kEarlyWriteOut);
  const int64_t now = clock_.now().seconds;
  const auto& changed = metadata_.ifile().changed();
  std::vector<OutgoingBlock> blocks;
  for (const auto& [inode, each] : changed)
    each.file->list_data(metadata_.dat().building(), blocks);
  while (true) {
    const std::vector<PlannedLog> logs = TRY(plan_logs(blocks, false, now));
    TRY(place_virtual_blocks(logs, blocks));
    const size_t written =
        TRY(write_logs(logs, blocks, {}, {checkpoint_is_open() ? uint16_t{0} : kLogBegins}, now));
    if (written == logs.size()) {
      open_checkpoint_blocks_ += total_blocks(logs);
      break;
    }
    TRY(resume_elsewhere(logs, written, blocks));
  }
  for (const auto& [inode, each] : changed) {
    count_data(*each.file);
    each.file->mark_data_written();
  }
  return {};
}

Result<> Committer::resume_elsewhere(std::span<const PlannedLog> logs, size_t kept,
                                     std::vector<OutgoingBlock>& blocks) {
  if (++failures_in_a_row_ >= kMaxFailuresInARow) {
    probe().mark(Mark::kWritesKeepFailing);
    return fail(EIO, "writes fail in one segment after another");
  }
  probe().mark(Mark::kSegmentRetired);
  // The next try may read the sufile, so a block that was to move must be found where it still is.
  for (const OutgoingBlock& block : std::span(blocks).subspan(logs[kept].first_block)) {
    if (block.moved_from != BlockNumber{})
      TRY(metadata_.dat().place(block.record.virtual_block, block.moved_from));
  }
  TRY(writer_.retire_head(logs.subspan(kept)));
  break_chain(1);
  open_checkpoint_blocks_ += total_blocks(logs.first(kept));
  size_t done = logs[kept].first_block;
  if (probe().has(Bug::kFailedLogCountsAsWritten))
    done = std::min(done + logs[kept].block_count, blocks.size());
  blocks.erase(blocks.begin(), blocks.begin() + static_cast<ptrdiff_t>(done));
  return {};
}

Result<> Committer::place_virtual_blocks(std::span<const PlannedLog> logs,
                                         std::span<const OutgoingBlock> blocks) {
  for (const PlannedLog& log : logs) {
    for (size_t i = 0; i < log.block_count; ++i) {
      const format::BlockRecord& record = blocks[log.first_block + i].record;
      if (record.inode == format::kDatInode) continue;
      TRY(metadata_.dat().place(record.virtual_block, log.payload_start() + i));
    }
  }
  return {};
}

Result<size_t> Committer::write_logs(std::span<const PlannedLog> logs,
                                     std::span<const OutgoingBlock> blocks, const Block& super_root,
                                     Flags flags, int64_t now_seconds) {
  format::LogHeader header{};
  header.ss_create = now_seconds;
  header.ss_cno = metadata_.dat().building();
  for (size_t i = 0; i < logs.size(); ++i) {
    header.ss_flags =
        (i == 0 ? flags.first : flags.others) | (i + 1 == logs.size() ? flags.last : 0);
    if (!TRY(writer_.write(logs[i], header, blocks, super_root))) return i;
  }
  failures_in_a_row_ = 0;
  return logs.size();
}

}  // namespace nilsim::engine
