#include "scenarios/linux/large_volume.h"

#include <fmt/core.h>

namespace nilsim::scenario {
namespace {

using workload::Kind;
using workload::Operation;

constexpr uint32_t kBlock = 1024;

// An allocator group has 8,192 entries.
constexpr uint64_t kDirectories = 84;
constexpr uint64_t kFilesPerDirectory = 100;

// A root of level 3 reaches at most 3 * 63 * 63 = 11,907 blocks. Linux cuts another quarter off.
constexpr uint64_t kWrittenBlocks = 18'000;
constexpr uint64_t kKeptBlocks = 16'500;

workload::Workload operations_before_snapshot() {
  workload::Workload operations{{.kind = Kind::kCreate, .path = "/tall", .mode = 0644}};
  for (uint64_t directory = 0; directory < kDirectories; ++directory) {
    operations.push_back(
        {.kind = Kind::kMkdir, .path = fmt::format("/d{}", directory), .mode = 0755});
    for (uint64_t file = 0; file < kFilesPerDirectory; ++file) {
      const std::string path = fmt::format("/d{}/f{}", directory, file);
      operations.push_back({.kind = Kind::kCreate, .path = path, .mode = 0644});
      if (file % 10 != 0) continue;
      operations.push_back(
          {.kind = Kind::kWrite, .path = path, .length = 20 * file + 1, .fill = operations.size()});
    }
  }
  operations.push_back(
      {.kind = Kind::kWrite, .path = "/tall", .length = kWrittenBlocks * kBlock, .fill = 1});
  return operations;
}

}  // namespace

// An Execution would keep the model's state after each of the thousands of operations.
Result<Specimen> large_volume() {
  const Setup setup{.size_bytes = (uint64_t{64} << 20U) + 4096,
                    .mkfs = {.block_size = kBlock, .blocks_per_segment = 512, .crc_seed = 1}};
  const auto disk = std::make_shared<simdisk::SimDisk>(setup.size_bytes, kBlock);
  simdisk::SimClock clock({setup.start_seconds});
  TRY(mkfs(*disk, clock, setup.mkfs));
  EngineTarget target = TRY(EngineTarget::mount(*disk, clock, setup.mount));
  model::FileSystem files(setup.origin().state->files(), kBlock);
  const auto apply = [&](const Operation& operation) {
    return target.apply(operation).map([&](const model::Outcome&) {
      files.apply(operation, 0, {clock.now().seconds, clock.now().nanoseconds}, 0);
    });
  };

  for (const Operation& operation : operations_before_snapshot()) TRY(apply(operation));
  TRY(target.apply({.kind = Kind::kSnapshot, .label = "whole"}));
  const auto whole = std::make_shared<const model::State>(files.files());
  model::Ledger ledger(0);
  ledger.add(raw(target.labelled()), {.before = whole, .after = whole, .is_snapshot = true});

  TRY(apply({.kind = Kind::kTruncate, .path = "/tall", .length = kKeptBlocks * kBlock + 1}));
  TRY(target.unmount());
  return Specimen{.name = "the large volume",
                  .disk = disk,
                  .shape = setup.rules().shape,
                  .files = files.files(),
                  .ledger = ledger,
                  .held_blocks = TRY(target.volume().checkpoints()).back().blocks,
                  .campaign_operations = 4};
}

}  // namespace nilsim::scenario
