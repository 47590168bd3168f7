#include "scenarios/traces/survey.h"

#include <algorithm>

#include <fmt/core.h>

#include "engine/fs/volume.h"
#include "engine/log/recovery.h"
#include "oracles/checker/checker.h"
#include "scenarios/images/image_device.h"
#include "scenarios/images/signatures.h"
#include "scenarios/traces/recorded_disk.h"
#include "simdisk/sim_clock.h"

namespace nilsim::traces {
namespace {

using format::Superblock;
using simdisk::hash_pair;
using simdisk::LogEntry;

// By what mkfs chose and nothing changes later. The UUID can be changed.
bool is_same_volume(const Superblock& one, const Superblock& other) {
  const auto identity = [](const Superblock& each) {
    return std::tuple(each.s_crc_seed.get(), each.s_ctime.get(), each.s_log_block_size.get(),
                      each.s_blocks_per_segment.get());
  };
  return identity(one) == identity(other);
}

bool is_from_mkfs(const Superblock& superblock) {
  return superblock.s_mnt_count == 0 && raw(superblock.s_last_cno.get()) == 1;
}

Result<RecoveryReport> try_mount(BlockDevice& disk) {
  const simdisk::SimClock stopped;
  return TRY(Volume::mount(disk, stopped, {.read_only = true, .protocol = kLinuxProtocol}))
      .recovery();
}

// The last checkpoint that the logs lead to, even if the volume is marked clean.
std::optional<CheckpointNumber> end_of_chain(BlockDevice& disk) {
  const auto superblocks = engine::Superblocks::load(disk);
  if (!superblocks) return std::nullopt;
  engine::BlockCache cache(disk, superblocks->geometry(), 2);
  const auto chain =
      find_chain(cache, engine::cursor_of(superblocks->contents()), false).value_or(std::nullopt);
  return chain ? std::optional(chain->checkpoint) : std::nullopt;
}

class Surveyor {
 public:
  Surveyor(simdisk::ImageFile& base, const std::string& base_name, simdisk::WriteLog& log)
      : base_(base), base_name_(base_name), log_(log), disk_(base, log) {}

  Result<Survey> run() && {
    if (const auto superblocks = engine::Superblocks::load(base_)) {
      take(superblocks->contents());
      start_stretch(0);
    }
    bool has_writes = false;
    while (const std::optional<LogEntry> entry = TRY(log_.next_header())) {
      TRY(images::in_image(base_name_, simdisk::check_fits(*entry, base_.size_bytes())));
      has_writes = has_writes || entry->has_payload();
      TRY(visit(*entry));
      TRY(disk_.health());
    }
    if (!volume_) return Failure(base_report().error());
    if (is_forming_ && survey_.stretches.empty())
      return fail(EINVAL, "the log ends before its mkfs has made a volume");
    if (!is_forming_) survey_.stretches.back().end_entry = survey_.entries;
    if (has_writes && after_last_superblock_ == 0) TRY(require_progress());
    if (survey_.stretches.front().first_entry == 0) TRY(require_sound_base());
    return std::move(survey_);
  }

 private:
  Result<> visit(const LogEntry& entry) {
    ++survey_.entries;
    survey_.flushes += entry.is_flush ? 1 : 0;
    for (const uint64_t word : {entry.offset, entry.length, simdisk::hash_text(entry.mark),
                                uint64_t{entry.is_flush}, uint64_t{entry.is_forced}})
      survey_.digest = hash_pair(survey_.digest, word);
    const auto covers = [&](uint64_t place) {
      return place >= entry.offset && place - entry.offset < entry.length;
    };
    if (after_last_superblock_ == 0 && std::ranges::any_of(places(), covers))
      reached_ = end_of_chain(disk_);
    disk_.apply(entry);
    if (!entry.has_payload()) return {};
    for (const uint64_t place : places()) {
      if (!covers(place)) continue;
      if (const auto superblock = images::superblock_at(disk_, place))
        TRY(visit_superblock(entry, *superblock));
    }
    if (is_forming_ && is_formed()) start_stretch(entry.number + 1);
    return {};
  }

  Result<> visit_superblock(const LogEntry& entry, const Superblock& superblock) {
    if (volume_ && is_same_volume(*volume_, superblock)) {
      if (after_last_superblock_ == 0) TRY(require_same_age(entry, superblock));
    } else if (is_from_mkfs(superblock)) {
      // The volume before it was unmounted, so its last write was a superblock.
      if (volume_ && !is_forming_) {
        survey_.stretches.back().end_entry = after_last_superblock_;
        if (after_last_superblock_ == 0) survey_.stretches.pop_back();
      }
      is_forming_ = true;
    } else if (!volume_) {
      return Failure(base_report().error());
    } else {
      return foreign(fmt::format("entry {} writes the superblock of another volume", entry.number));
    }
    take(superblock);
    after_last_superblock_ = entry.number + 1;
    return {};
  }

  // The first superblock that a writer stores leads to the latest checkpoint that it knows of.
  Result<> require_same_age(const LogEntry& entry, const Superblock& superblock) {
    const RecoveryReport base = TRY(base_report());
    const CheckpointNumber cursor = superblock.s_last_cno;
    if (cursor < base.checkpoint && (superblock.s_state & format::kStateError) == 0) {
      return foreign(
          fmt::format("it is at checkpoint {}, but entry {} is only at {}; give a copy "
                      "from before the recording",
                      base.checkpoint, entry.number, cursor));
    }
    const Result<RecoveryReport> now = try_mount(disk_);
    // Recovery makes one checkpoint to which no chain leads.
    const bool follows_on = !reached_ || raw(cursor) <= raw(*reached_) + 1;
    if (follows_on && now && now->checkpoint >= cursor) return {};
    return foreign(
        fmt::format("entry {} needs checkpoint {}, to which neither leads", entry.number, cursor));
  }

  // With no superblock to go by, the log must at least add to this volume.
  Result<> require_progress() {
    const RecoveryReport before = TRY(base_report());
    const Result<RecoveryReport> after = try_mount(disk_);
    if (after ? after->checkpoint > before.checkpoint ||
                    after->salvaged_blocks > before.salvaged_blocks
              : !after.error().is_damage)
      return {};
    return foreign("the log writes no NILFS2 superblock, and adds no checkpoint to this volume");
  }

  // Otherwise every crash state would be blamed for what was wrong from the start.
  Result<> require_sound_base() {
    TRY(base_report());
    if (!TRY(images::in_image(base_name_, checker::check(base_))).has_errors()) return {};
    return fail(EINVAL,
                fmt::format("{}: the volume is damaged before the log begins ('nilsim image "
                            "check' says how)",
                            base_name_));
  }

  Result<RecoveryReport> base_report() {
    TRY(images::ImageDevice::open_volume({base_name_}, images::ImageDevice::Access::kReadOnly));
    return images::in_image(base_name_, try_mount(base_));
  }

  Failure foreign(std::string_view why) const {
    return fail(EINVAL, fmt::format("{} is not the base of this log: {}", base_name_, why));
  }

  std::vector<uint64_t> places() const {
    if (base_.size_bytes() < 8192) return {};
    return {format::kPrimarySuperblockOffset,
            format::secondary_superblock_offset(base_.size_bytes())};
  }

  bool is_formed() {
    const auto is_stale = [&](uint64_t place) {
      const auto superblock = images::superblock_at(disk_, place);
      return superblock && !is_same_volume(*superblock, *volume_);
    };
    return std::ranges::none_of(places(), is_stale) && try_mount(disk_);
  }

  void take(const Superblock& superblock) {
    volume_ = superblock;
    survey_.last_seconds = std::max(survey_.last_seconds, superblock.s_wtime.get());
    survey_.digest = hash_pair(survey_.digest, superblock.s_sum);
  }

  // The volume's geometry has been found valid.
  void start_stretch(uint64_t entry) {
    survey_.stretches.push_back({entry, entry, 1024U << volume_->s_log_block_size});
    is_forming_ = false;
  }

  simdisk::ImageFile& base_;
  const std::string& base_name_;
  simdisk::WriteLog& log_;
  RecordedDisk disk_;
  Survey survey_;
  std::optional<Superblock> volume_;  // the last one seen
  uint64_t after_last_superblock_ = 0;
  std::optional<CheckpointNumber> reached_;  // just before the log's first superblock
  bool is_forming_ = false;  // mkfs has written a superblock, but the volume is not whole yet
};

}  // namespace

Result<Survey> survey(simdisk::ImageFile& base, const std::string& base_name,
                      simdisk::WriteLog& log) {
  log.rewind();
  return Surveyor(base, base_name, log).run();
}

}  // namespace nilsim::traces
