#include "scenarios/images/usage.h"

#include <algorithm>
#include <ctime>

#include <fmt/core.h>

#include "engine/format/metadata.h"
#include "scenarios/images/segment_logs.h"
#include "scenarios/images/segment_walk.h"
#include "workloads/text.h"

namespace nilsim::images {
namespace {

// Blocks, by the strongest claim on each.
struct Claims {
  uint64_t live = 0;
  uint64_t snapshots = 0;
  uint64_t checkpoints = 0;

  // Neither live nor in a snapshot, but replaced within the protection period.
  uint64_t young = 0;

  uint64_t total() const { return live + snapshots + checkpoints; }
};

class ClaimCounter {
 public:
  // The protection period starts with the first checkpoint made at `since_seconds` or later.
  static Result<ClaimCounter> open(OpenImage& image, int64_t since_seconds) {
    ClaimCounter counter(image.volume(), TRY(LogScanner::open(image.file())));
    const std::vector<CheckpointInfo> all = TRY(image.volume().checkpoints());
    for (const CheckpointInfo& each : all) {
      if (each.is_snapshot) counter.snapshots_.push_back(each.number);
      counter.checkpoints_.push_back(each.number);
      if (each.created_seconds >= since_seconds) {
        counter.protected_from_ = std::min(counter.protected_from_, each.number);
      }
    }
    return counter;
  }

  const LogScanner& scanner() const { return scanner_; }

  Result<Claims> count(const SegmentInfo& segment) const {
    const SegmentLogs found = TRY(scanner_.scan(segment.number, segment.written_blocks));
    if (found.stopped) return Failure(*found.stopped);
    Claims claims;
    for (const LogListing& listing : found.logs) {
      for (const engine::LoggedBlock& block : listing.blocks) TRY(add(block, claims));
    }
    return claims;
  }

 private:
  ClaimCounter(const Volume& volume, const LogScanner& scanner)
      : volume_(&volume), scanner_(scanner) {}

  static bool has_any(const std::vector<CheckpointNumber>& numbers, const VirtualBlockInfo& block) {
    const auto first = std::ranges::lower_bound(numbers, block.first);
    return first != numbers.end() && *first < block.end;
  }

  Result<> add(const engine::LoggedBlock& block, Claims& claims) const {
    const format::BlockRecord& record = block.record;
    if (record.inode == format::kDatInode) {
      const uint8_t level = record.is_node ? record.level : 0;
      if (TRY(volume_->dat_block_address(record.offset, level)) == block.address) ++claims.live;
      return {};
    }
    const Result<VirtualBlockInfo> entry = volume_->virtual_block(record.virtual_block);
    if (!entry && entry.error().code == ENOENT) return {};
    if (TRY(entry).address != block.address) return {};
    if (entry->end == format::kStillLive) {
      ++claims.live;
    } else if (has_any(snapshots_, *entry)) {
      ++claims.snapshots;
    } else {
      if (has_any(checkpoints_, *entry)) ++claims.checkpoints;
      if (entry->end > std::max(entry->first, protected_from_)) ++claims.young;
    }
    return {};
  }

  const Volume* volume_;
  LogScanner scanner_;
  std::vector<CheckpointNumber> snapshots_;
  std::vector<CheckpointNumber> checkpoints_;
  CheckpointNumber protected_from_ = format::kStillLive;
};

Result<SegmentLiveness> liveness_of(const SegmentInfo& segment, const ClaimCounter& counter,
                                    const VolumeStatus& status, int64_t since_seconds) {
  if (!segment.is_dirty || segment.is_bad) return SegmentLiveness{segment.is_bad};
  const SegmentLogs first = TRY(counter.scanner().scan(segment.number, 1));
  const bool recovery_needs_it =
      !first.logs.empty() && first.logs[0].log.header.ss_seq >= status.protected_sequence;
  if (segment.is_active || recovery_needs_it) {
    return SegmentLiveness{true, segment.written_blocks, 100};
  }
  const Claims claims = TRY(counter.count(segment));
  const uint64_t live = claims.live + claims.snapshots + claims.young;
  // This is how lssu rounds, even where it makes half of a small segment 51%.
  return SegmentLiveness{segment.modified_seconds >= since_seconds, live,
                         (live * 100 + 99) / status.blocks_per_segment};
}

}  // namespace

Result<std::vector<SegmentRow>> list_segments(OpenImage& image, const SegmentQuery& query) {
  const int64_t since_seconds =
      query.protection_seconds == 0
          ? INT64_MAX
          : std::time(nullptr) - static_cast<int64_t>(query.protection_seconds);
  const VolumeStatus status = TRY(image.volume().status());
  std::optional<ClaimCounter> counter;
  if (query.with_liveness) counter = TRY(ClaimCounter::open(image, since_seconds));

  constexpr size_t kMostRows = 4'000'000;
  std::vector<SegmentRow> rows;
  const auto add = [&](const SegmentInfo& segment) -> Result<bool> {
    if (!query.with_clean && !segment.is_dirty && !segment.is_bad && !segment.is_active)
      return true;
    if (rows.size() == kMostRows)
      return fail(
          EFBIG, fmt::format("there are more than {} segments to list; give -i and -n", kMostRows));
    rows.push_back({segment});
    if (counter) rows.back().liveness = TRY(liveness_of(segment, *counter, status, since_seconds));
    return rows.size() != query.limit;
  };
  TRY(visit_segments(image.volume(), SegmentNumber{query.start}, add));
  return rows;
}

Result<uint64_t> parse_period(const std::string& word) {
  constexpr std::string_view kUnits = "smhdwMY";
  constexpr uint64_t kDay = 86400;
  constexpr std::array<uint64_t, 7> kSeconds{1, 60, 3600, kDay, 7 * kDay, 30 * kDay, 365 * kDay};
  const size_t unit = word.empty() ? std::string_view::npos : kUnits.find(word.back());
  const bool has_unit = unit != std::string_view::npos;
  const auto count =
      workload::parse_number(word.substr(0, word.size() - (has_unit ? 1 : 0)), UINT32_MAX);
  if (!count) return fail(EINVAL, fmt::format("'{}' is not a period, such as 90, 30m or 2d", word));
  return *count * (has_unit ? kSeconds[unit] : 1);
}

Result<SpaceUsage> measure_space(OpenImage& image, SegmentMap* map) {
  const ClaimCounter counter = TRY(ClaimCounter::open(image, INT64_MAX));
  const format::Geometry& geometry = counter.scanner().geometry();
  SpaceUsage space{geometry.block_size, TRY(image.volume().status()).total_blocks};
  const auto add = [&](const SegmentInfo& segment) -> Result<bool> {
    const uint64_t length =
        geometry.segment_end(segment.number) - geometry.segment_start(segment.number);
    const Claims claims = segment.is_dirty ? TRY(counter.count(segment)) : Claims{};
    uint64_t used = segment.is_dirty || segment.is_bad ? length : 0;
    if (segment.is_active)
      used = std::clamp<uint64_t>(segment.written_blocks, claims.total(), length);
    if (map) map->add(segment, claims.total());
    space.live += claims.live;
    space.snapshots += claims.snapshots;
    space.checkpoints += claims.checkpoints;
    (segment.is_bad ? space.unusable : space.reclaimable) += used - claims.total();
    space.free += length - used;
    return true;
  };
  TRY(visit_segments(image.volume(), {}, add));
  space.reserved = std::min(space.free, geometry.reserved_segments() * geometry.blocks_per_segment);
  return space;
}

}  // namespace nilsim::images
