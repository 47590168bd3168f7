#include "fuzz/targets/changing.h"

#include <sys/stat.h>

#include "engine/format/directory.h"
#include "engine/log/superblocks.h"
#include "fuzz/mutator/atlas.h"
#include "fuzz/mutator/packing.h"
#include "fuzz/targets/property.h"
#include "fuzz/targets/reading.h"
#include "scenarios/engine_target.h"
#include "scenarios/images/tree_walk.h"
#include "scenarios/setup.h"
#include "workloads/workload_text.h"

namespace nilsim::fuzz {
namespace {

using workload::Kind;
using workload::Operation;
using workload::Random;
using workload::World;

constexpr size_t kOperations = 12;

// The simulated disk holds every block that a trim or a long write names.
constexpr uint64_t kLargestChangedImage = uint64_t{64} << 20U;
constexpr uint64_t kLongestWrite = 16384;

using Plan = Operation (*)(Random&, const workload::Style&, const World&);

Operation operation_on_maps(Random& random, const workload::Style& style, const World& world) {
  if (world.files.empty()) return {Kind::kCreate, "/file"};
  const World::File& one = random.pick(world.files);
  const World::File& file = std::max(one, random.pick(world.files),
                                     [](const auto& a, const auto& b) { return a.size < b.size; });
  const uint64_t place = random.below(file.size + 4096);
  switch (random.below(8)) {
    case 0:
      return {.kind = Kind::kTruncate, .path = file.path, .length = place};
    case 1:
      return {.kind = Kind::kTruncate, .path = file.path, .length = file.size - file.size / 16};
    case 2:
      return draw_operation(random.pick({Kind::kUnlink, Kind::kFdatasync, Kind::kClean}), random,
                            style, world, nullptr);
    default:
      return {.kind = Kind::kWrite, .path = file.path, .offset = place, .length = 2048};
  }
}

Operation operation_on_names(Random& random, const workload::Style& style, const World& world) {
  const Kind kind = random.pick({Kind::kCreate, Kind::kMkdir, Kind::kSymlink, Kind::kLink,
                                 Kind::kRename, Kind::kRename, Kind::kUnlink, Kind::kRmdir});
  return draw_operation(kind, random, style, world, nullptr);
}

Operation any_operation(Random& random, const workload::Style& style, const World& world) {
  Kind kind = Kind::kWrite;
  if (!random.one_in(4))
    kind = static_cast<Kind>(random.below(static_cast<uint64_t>(Kind::kFailWrite)));
  return draw_operation(kind, random, style, world, nullptr);
}

// As much of it as can be read.
World world_of(const Volume& volume, const format::Geometry& geometry, uint64_t device_bytes) {
  World world;
  world.shape = {geometry.block_size, geometry.blocks_per_segment, geometry.segment_count,
                 geometry.reserved_percent, device_bytes};
  world.directories = {"/"};
  std::ignore =
      images::walk(volume.tree(), Tree::root(), "/",
                   [&](const std::string& path, const FileStatus& file) -> Result<> {
                     if (S_ISREG(file.mode)) {
                       world.files.push_back({path, file.size});
                     } else if (path != "/") {
                       (S_ISDIR(file.mode) ? world.directories : world.others).push_back(path);
                     }
                     return {};
                   });
  return world;
}

// Other errors are ordinary answers.
template <class T>
Result<> unless_harmed(const Result<T>& result, std::string_view what) {
  if (result ||
      !(result.error().is_damage || result.error().code == EIO || result.error().code == ESTALE))
    return {};
  return fail(EIO, fmt::format("{}: {}", what, result.error().describe()));
}

// The volume's UUID chooses the work, so that it stays the same as the rest of the image changes.
Result<> change_and_clean(simdisk::SimDisk& disk, const engine::Superblocks& superblocks,
                          Plan plan) {
  const uint64_t seed = simdisk::hash_bytes(format::bytes_of(superblocks.contents().s_uuid));
  const scenario::Setup setup = scenario::Setup::draw(seed);
  simdisk::SimClock clock({setup.start_seconds});
  auto target = TRY(scenario::EngineTarget::mount(disk, clock, setup.mount));
  World world = world_of(target.volume(), superblocks.geometry(), disk.size_bytes());
  Random random(seed, workload::Stream::kWorkload);
  const workload::Style style = workload::Style::draw(random, world.shape);

  Result<> outcome;
  const auto attempt = [&](const Operation& operation) {
    const Result<model::Outcome> answer = target.apply(operation);
    if (outcome && !answer) outcome = unless_harmed(answer, to_text(operation));
  };
  for (size_t i = 0; i < kOperations; ++i) {
    Operation operation = plan(random, style, world);
    if (operation.kind == Kind::kWrite)
      operation.length = std::min(operation.length, kLongestWrite);
    if (operation.kind == Kind::kCheckpoint || operation.kind == Kind::kSnapshot)
      world.checkpoints.push_back({operation.label = fmt::format("new{}", i)});
    // The label of a checkpoint that was there before could unpin it.
    if (operation.kind != Kind::kUnpin) attempt(operation);
  }
  attempt({Kind::kThaw});
  attempt({.kind = Kind::kMountOptions, .other = "rw"});
  attempt({.kind = Kind::kClock, .time = {random.pick({0, 3600})}});
  attempt({.kind = Kind::kClean, .length = 64});
  TRY(outcome);
  return target.unmount();
}

// Records that overlap the block's end would mostly be read without a fault.
void decode_directory_blocks(std::string_view input) {
  SparseImage image = unpack(input);
  const Atlas atlas = must(Atlas::of(image));
  for (const ChartedBlock& each : atlas.blocks) {
    if (!each.is_directory) continue;
    const Block block =
        must(image.read(atlas.geometry.byte_offset(each.address), atlas.geometry.block_size));
    const auto records = format::decode_directory_block(block.bytes());
    require(!records || records->back().offset + records->back().length == block.size(),
            "a directory's records tile its block");
  }
}

void change_image(std::string_view input, Plan plan) {
  SparseImage image = unpack(input);
  const Result<engine::Superblocks> superblocks = engine::Superblocks::load(image);
  if (!superblocks || image.size_bytes() > kLargestChangedImage) return;
  simdisk::SimDisk disk(image, std::min<size_t>(superblocks->geometry().block_size, 4096));
  disk.keep_reads(true);
  const bool was_sound = check_image(disk).has_value();
  const Result<Digests> before = read_volume(disk, Checkpoints::kSnapshots);
  const Result<> changed = change_and_clean(disk, *superblocks, plan);
  const Result<Digests> after = read_volume(disk, Checkpoints::kSnapshots);
  if (!was_sound) return;

  const Digests snapshots = require(before, "the engine reads what the checker passes");
  require(changed, "the engine changes what the checker passes");
  require(check_image(disk), "what the checker passed, it passes after changes and cleaning");
  require(std::ranges::includes(require(after, "the engine reads what it has changed"), snapshots),
          "snapshots stay as they were");
}

}  // namespace

void change_maps(std::string_view input) { change_image(input, operation_on_maps); }

void change_directories(std::string_view input) {
  decode_directory_blocks(input);
  change_image(input, operation_on_names);
}

void change_anything(std::string_view input) { change_image(input, any_operation); }

}  // namespace nilsim::fuzz
