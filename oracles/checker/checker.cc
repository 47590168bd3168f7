#include "oracles/checker/checker.h"

#include "oracles/checker/data_only_logs.h"
#include "oracles/checker/history.h"
#include "oracles/checker/summaries.h"

namespace nilsim::checker {
namespace {

void note_free_count(const Superblocks& superblocks, const SegmentTable& segments,
                     Findings& findings) {
  const uint64_t stored = superblocks.current.fields.s_free_blocks_count;
  const uint64_t counted = segments.clean_count * superblocks.geometry.blocks_per_segment;
  if (superblocks.current.is_clean() && stored != counted) {
    findings.add("superblock-free-count", superblocks.site_of(superblocks.current),
                 "s_free_blocks_count is {}, but the clean segments make {}", stored, counted);
  }
}

void note_cleaner_bound(const format::SuperRoot& root, const SegmentTable& segments,
                        const Site& site, Findings& findings) {
  const auto is_newer = [&](const WrittenSegment& segment) {
    return segment.modified_seconds > root.last_ordinary_write_seconds;
  };
  if (!segments.written.empty() && std::ranges::all_of(segments.written, is_newer)) {
    findings.add("super-root-time", site,
                 "sr_nongc_ctime is {}, before every segment: Linux's cleaner will take none of "
                 "them until the next write",
                 root.last_ordinary_write_seconds);
  }
}

void check_volume(Disk& disk, const Superblocks& superblocks, const Options& options,
                  LogCache* cache, Findings& findings) {
  const format::Geometry& geometry = disk.geometry();
  LogReader logs(disk, cache);
  const std::optional<ChainEnd> latest =
      find_latest_super_root(logs, superblocks, options.trusts_clean_cursor, findings);
  if (!latest) return;
  findings.report().latest_checkpoint = raw(latest->checkpoint);
  const BlockNumber root_block = latest->super_root_block();
  const auto root = format::decode_super_root(geometry, disk.read(root_block).bytes());
  if (!root) {
    findings.add("super-root", {.block = root_block, .checkpoint = latest->checkpoint}, "{}",
                 root.error().message);
    return;
  }

  Dat dat(disk, findings, root->dat, root_block, latest->checkpoint);
  Holdings holdings(disk, dat, findings);
  const auto blocks_of = [&](const format::Inode& inode, InodeNumber number) {
    return hold_unversioned_file(geometry, holdings, inode, {number, root_block}, findings);
  };
  const SegmentTable segments =
      check_sufile(disk, blocks_of(root->sufile, format::kSufileInode), *latest, findings);
  note_free_count(superblocks, segments, findings);
  note_cleaner_bound(*root, segments, {.block = root_block}, findings);

  Summaries summaries(logs, dat, findings, options.scrub);
  summaries.check_logs(segments.written, *latest);

  const std::vector<ListedCheckpoint> checkpoints = check_cpfile(
      disk, blocks_of(root->cpfile, format::kCpfileInode), latest->checkpoint, findings);
  History history(disk, holdings, findings, superblocks.is_from_early_mkfs());
  std::vector<CheckpointNumber> numbers;
  numbers.reserve(checkpoints.size());
  for (const ListedCheckpoint& checkpoint : checkpoints) {
    history.visit(checkpoint, &checkpoint == &checkpoints.back());
    numbers.push_back(checkpoint.number);
  }
  // Without the latest checkpoint there is no telling which blocks should be live.
  if (!numbers.empty() && numbers.back() == latest->checkpoint) holdings.finish(numbers);
  summaries.check_nothing_is_missing(latest->checkpoint);
  check_data_only_logs(logs, *latest, segments, history, findings);
  history.add_paths();
}

}  // namespace

Cache::Cache(size_t max_bytes) : logs_(std::make_unique<LogCache>(max_bytes)) {}
Cache::Cache(Cache&& other) noexcept = default;
Cache& Cache::operator=(Cache&& other) noexcept = default;
Cache::~Cache() = default;

size_t Cache::held_bytes() const { return logs_->held_bytes(); }
uint64_t Cache::reuses() const { return logs_->reuses(); }

Result<Report> check(BlockDevice& device, const Options& options) {
  Findings findings;
  if (const std::optional<Superblocks> superblocks = TRY(check_superblocks(device, findings))) {
    findings.report().was_clean = superblocks->current.is_clean();
    Disk disk(device, superblocks->geometry);
    LogCache* cache = options.cache ? options.cache->logs_.get() : nullptr;
    check_volume(disk, *superblocks, options, cache, findings);
    if (disk.failure()) return Failure(*disk.failure());
  }
  return std::move(findings).finish();
}

}  // namespace nilsim::checker
