#pragma once

#include "fuzz/mutator/packing.h"
#include "scenarios/engine_target.h"
#include "scenarios/setup.h"
#include "workloads/workload_text.h"

namespace nilsim::fuzz {

// Makes a volume, mounts it, and carries out operations whether they succeed or not.
class VolumeMaker {
 public:
  explicit VolumeMaker(const scenario::Setup& setup)
      : disk_(setup.size_bytes, setup.mkfs.block_size),
        clock_({setup.start_seconds}),
        options_(setup.mount) {
    must(mkfs(disk_, clock_, setup.mkfs));
  }

  void apply(const workload::Workload& operations) {
    if (!target_) target_ = must(scenario::EngineTarget::mount(disk_, clock_, options_));
    for (workload::Operation each : operations) {
      // Zeros take no room in an input.
      if (each.length > 64) each.fill = 0;
      std::ignore = target_->apply(each);
    }
  }

  // With semicolons between the operations.
  void apply(std::string text) {
    std::ranges::replace(text, ';', '\n');
    apply(workload::parse_workload(text).value());
  }

  void unmount() { must(target_->unmount()); }
  const simdisk::Trace& trace() const { return disk_.trace(); }

  std::string packed() {
    SparseImage image(disk_.size_bytes());
    for (const simdisk::Event& event : trace().events) {
      for (size_t i = 0; i < event.units.size(); ++i)
        must(image.patch((event.first_unit + i) * disk_.unit_bytes(), event.units[i].bytes()));
    }
    return must(pack(image));
  }

 private:
  simdisk::SimDisk disk_;
  simdisk::SimClock clock_;
  MountOptions options_;
  std::optional<scenario::EngineTarget> target_;
};

inline scenario::Setup small_setup(uint32_t block_size = 1024, uint32_t blocks_per_segment = 32) {
  return {.size_bytes = uint64_t{40} * block_size * blocks_per_segment + 4096,
          .mkfs = {.block_size = block_size,
                   .blocks_per_segment = blocks_per_segment,
                   .label = "seed",
                   .crc_seed = 7}};
}

}  // namespace nilsim::fuzz
