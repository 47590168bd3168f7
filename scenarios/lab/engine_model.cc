// The traffic as files on a real volume.
#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "engine/format/geometry.h"
#include "engine/fs/mkfs.h"
#include "engine/fs/volume.h"
#include "oracles/checker/checker.h"
#include "scenarios/lab/counting_disk.h"
#include "scenarios/lab/model.h"
#include "simdisk/sim_clock.h"

namespace nilsim::lab {
namespace {

// One block's worth of names.
constexpr uint32_t kFilesInDirectory = 128;

// A call reserves room for all that it writes.
constexpr uint32_t kMostBlocksInCall = 16;

class EngineModel final : public Model {
 public:
  explicit EngineModel(const ModelSetup& setup)
      : traffic_(setup.traffic), disk_(setup.shape.blocks() + 1, kBlockSize) {
    const DaemonSettings& daemon = setup.cleaner.daemon;
    tick_seconds_ = std::clamp(
        std::min(daemon.usual.interval_seconds, daemon.urgent.interval_seconds), 0.01, 1.0);
  }

  Result<> start(const ModelSetup& setup) {
    TRY(mkfs(disk_, clock_,
             {.block_size = kBlockSize, .blocks_per_segment = setup.shape.blocks_per_segment}));
    volume_ = TRY(Volume::mount(
        disk_, clock_,
        {.protection_seconds = setup.protection_seconds,
         .cleaner_policy = setup.policy,
         // Enough for the metadata. More would only hold data that nothing reads again.
         .cache_blocks = std::max<size_t>(1024, setup.shape.blocks() / 16),
         .cleaner = setup.cleaner}));
    return {};
  }

  Result<> apply(std::span<const Step> steps) override {
    for (const Step& step : steps) {
      const uint64_t before = disk_.transferred();
      TRY(carry_out(step));
      const uint64_t transferred = disk_.transferred() - before;
      if (transferred == 0) continue;
      waited_ += transferred;
      if (TRY(has_cleaned())) stalled_ += transferred;
    }
    return {};
  }

  Result<> rest(double seconds) override {
    const auto ticks = static_cast<uint64_t>(std::ceil(seconds / tick_seconds_));
    for (uint64_t tick = 0; tick < ticks; ++tick) {
      clock_.advance_nanoseconds(static_cast<uint64_t>(seconds * 1e9) / ticks);
      TRY(volume_->tick());
    }
    TRY(has_cleaned());
    return {};
  }

  Result<DiskWork> work() const override {
    const VolumeStatus status = TRY(volume_->status());
    return DiskWork{disk_.written(),
                    status.written_data_blocks,
                    status.written_summary_blocks,
                    status.moved_blocks,
                    waited_,
                    stalled_};
  }

  Result<uint64_t> checkpoints() const override { return TRY(volume_->status()).checkpoints; }

  Result<> finish() override {
    TRY(volume_->unmount());
    const checker::Report report = TRY(checker::check(disk_, {}));
    const auto error =
        std::ranges::find(report.findings, checker::Severity::kError, &checker::Finding::severity);
    if (error == report.findings.end()) return {};
    return fail(EIO, fmt::format("the checker finds {}: {}", error->rule, error->message));
  }

 private:
  // Since this was last asked.
  Result<bool> has_cleaned() {
    const uint64_t cleaned = TRY(volume_->status()).cleaned_segments;
    return std::exchange(cleaned_segments_, cleaned) != cleaned;
  }

  static std::string path_of(uint32_t file) {
    return fmt::format("/{}/{}", file / kFilesInDirectory, file);
  }

  Result<InodeNumber> create(uint32_t file) {
    Result<InodeNumber> made = volume_->create(path_of(file));
    if (made || made.error().code != ENOENT) return made;
    TRY(volume_->mkdir(fmt::format("/{}", file / kFilesInDirectory)));
    return volume_->create(path_of(file));
  }

  Result<> carry_out(const Step& step) {
    if (step.kind == Step::Kind::kSync) return volume_->sync();
    if (step.kind == Step::Kind::kSnapshot || step.kind == Step::Kind::kUnpin)
      return change_snapshot(step);

    const Place place = traffic_.place(step.first);
    if (place.file >= inodes_.size()) inodes_.resize(place.file + 1);
    InodeNumber& inode = inodes_[place.file];
    if (inode == InodeNumber{}) {
      if (step.kind != Step::Kind::kWrite) return {};
      inode = TRY(create(place.file));
    }
    if (step.kind == Step::Kind::kDataSync) return volume_->fdatasync(inode);
    if (step.kind == Step::Kind::kCut) return volume_->truncate(inode, place.offset * kBlockSize);
    if (step.kind == Step::Kind::kRemove) {
      inode = {};
      return volume_->unlink(path_of(place.file));
    }
    for (uint32_t done = 0; done < step.count; done += kMostBlocksInCall) {
      const size_t blocks = std::min(kMostBlocksInCall, step.count - done);
      TRY(volume_->write(inode, (place.offset + done) * kBlockSize,
                         Bytes(zeros_).first(blocks * kBlockSize)));
    }
    return {};
  }

  Result<> change_snapshot(const Step& step) {
    const auto old = snapshots_.extract(step.first);
    if (step.kind == Step::Kind::kSnapshot) {
      const CheckpointNumber made = TRY(volume_->make_checkpoint());
      TRY(volume_->set_snapshot(made, true));
      snapshots_[step.first] = made;
      ++labels_on_[made];
    }
    if (!old || --labels_on_[old.mapped()] > 0) return {};
    labels_on_.erase(old.mapped());
    // The latest checkpoint cannot be unpinned.
    if (old.mapped() == volume_->latest_checkpoint()) TRY(volume_->sync());
    return volume_->set_snapshot(old.mapped(), false);
  }

  const Traffic& traffic_;
  CountingDisk disk_;
  simdisk::SimClock clock_{{1'700'000'000}};
  std::optional<Volume> volume_;
  double tick_seconds_ = 1;
  std::vector<std::byte> zeros_ = std::vector<std::byte>(size_t{kMostBlocksInCall} * kBlockSize);
  std::vector<InodeNumber> inodes_;
  std::map<uint32_t, CheckpointNumber> snapshots_;
  std::map<CheckpointNumber, uint32_t> labels_on_;
  uint64_t cleaned_segments_ = 0;
  uint64_t waited_ = 0;
  uint64_t stalled_ = 0;
};

}  // namespace

Result<std::unique_ptr<Model>> make_engine_model(const ModelSetup& setup) {
  auto model = std::make_unique<EngineModel>(setup);
  TRY(model->start(setup));
  return model;
}

// As df(1) counts it.
uint64_t engine_capacity(const Shape& shape) {
  format::Geometry geometry;
  geometry.segment_count = shape.segments;
  geometry.reserved_percent = MkfsOptions().reserved_percent;
  return (shape.segments - geometry.reserved_segments()) * shape.blocks_per_segment;
}

}  // namespace nilsim::lab
