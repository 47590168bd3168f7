#include "scenarios/judging/recoverer.h"

#include <stdexcept>

#include "scenarios/judging/checks.h"

namespace nilsim::scenario {
namespace {

class MeteredDisk final : public simdisk::Overlay {
 public:
  explicit MeteredDisk(Overlay& base) : Overlay(Overlay::on(base)) {}

  Result<Block> read(uint64_t offset, size_t length) override {
    reads_before_write += has_written_ ? 0 : 1;
    return Overlay::read(offset, length);
  }

  Result<> write(uint64_t offset, std::span<const Block> blocks, Durability durability) override {
    has_written_ = true;
    return Overlay::write(offset, blocks, durability);
  }

  Result<> flush() override {
    has_written_ = true;
    return {};
  }

  uint64_t reads_before_write = 0;

 private:
  bool has_written_ = false;
};

}  // namespace

Recoverer::Recoverer(const Boot& boot, simdisk::CrashStates& states, int64_t downtime_seconds,
                     bool reuse)
    : times_(boot.times()),
      clock_({boot.now().seconds + downtime_seconds}),
      options_(with_change(boot.setup().mount, {.read_only = false})),

      observations_(states, reuse),
      observations_up_to_cursor_(states, reuse) {
  // A mark that no operation asked for stays, for the checker to find.
  options_.clear_error_mark = boot.has_raised_error();
  // With a small cache, the count of reads would say more about the cache than about recovery.
  options_.cache_blocks = MountOptions().cache_blocks;

  options_.marks = &marks_;
  if (reuse) checked_logs_.emplace();
}

Result<uint64_t> Recoverer::read_only_digest(simdisk::Overlay& crashed, bool no_recovery) {
  simdisk::SimDisk disk(simdisk::Overlay::on(crashed));
  const Volume volume = TRY(Volume::mount(disk, clock_,
                                          {.read_only = true,
                                           .no_recovery = no_recovery,
                                           .bug = options_.bug,
                                           .protocol = options_.protocol}));
  const model::Listing listing = TRY(read_listing(volume.tree(), model::Detail::kHashes, times_));
  if (!disk.trace().events.empty()) return fail(EROFS, "a read-only mount wrote to its disk");
  return model::digest(listing);
}

Result<Recovery> Recoverer::recover(simdisk::Overlay& crashed) {
  try {
    MeteredDisk disk(crashed);
    // The first flush ends the count of reads, and changes nothing else on this disk.
    Volume volume = TRY(Volume::mount(disk, clock_, with_change(options_, {.barrier = true})));
    TRY(volume.unmount());
    const RecoveryReport& report = volume.recovery();
    Recovery recovery{raw(report.checkpoint), TRY(volume.status()).cleaned_segments > 0,
                      disk.reads_before_write, report.salvaged_blocks};
    // Linux leaves the torn log where it is. The checker would read it again, and find what
    // recovery has just found, but no two states would then share an observation.
    const bool stays_put = !options_.protocol.starts_new_chain && !report.was_clean &&
                           volume.latest_checkpoint() == report.checkpoint;
    auto& memos = stays_put ? observations_up_to_cursor_ : observations_;
    recovery.observation = TRY(memos.get(disk, [&](BlockDevice& recovered) {
      return observe(recovered, checked_logs_ ? &*checked_logs_ : nullptr, times_,
                     {.trusts_clean_cursor = stays_put})
          .map([](Observation&& seen) {
            return std::make_shared<const Observation>(std::move(seen));
          });
    }));
    if (report.salvaged_blocks > 0) {
      recovery.read_only_trees = {TRY(read_only_digest(crashed, false)),
                                  TRY(read_only_digest(crashed, true))};
    }
    return recovery;
  } catch (const std::logic_error& error) {
    return fail(EIO, std::string(kInternalCheckFailed) + ": " + error.what());
  }
}

Result<simdisk::Trace> Recoverer::trace(simdisk::Overlay& crashed) const {
  simdisk::SimDisk disk(simdisk::Overlay::on(crashed));
  disk.set_write_through(!options_.barrier);
  TRY(mount(disk));
  return disk.trace();
}

simdisk::Trace Recoverer::trace_with_failure(simdisk::Overlay& crashed,
                                             simdisk::SimDisk::Request request,
                                             uint64_t skipped) const {
  simdisk::SimDisk disk(simdisk::Overlay::on(crashed));
  disk.fail_request(request, skipped, false);
  std::ignore = mount(disk);
  return disk.trace();
}

}  // namespace nilsim::scenario
