#include "scenarios/setup.h"

#include "engine/format/geometry.h"
#include "scenarios/other_fs/file_systems.h"
#include "scenarios/start_image.h"

namespace nilsim::scenario {
namespace {

constexpr uint64_t kMebibyte = uint64_t{1} << 20U;

// mkfs accepts no fewer.
constexpr uint64_t kFewestSegments = 16;
constexpr uint64_t kMostGivenSegments = 64;

// In the order of workload::Errors.
constexpr std::array kReactions{OnError::kContinue, OnError::kRemountReadOnly, OnError::kPanic};

CleanerChoice draw_cleaner(workload::Random& random) {
  const CleanerKindInfo& info = random.pick(kCleanerKinds);
  // The usual window is wider than these volumes.
  const uint32_t width = info.usual_width == 0 ? 0 : random.pick({0, 2, 4});
  return {info.kind, width, random.one_in(3)};
}

}  // namespace

Setup Setup::draw(uint64_t seed, const Choices& choices, std::shared_ptr<const StartImage> image,
                  uint64_t room_bytes) {
  workload::Random random(seed, workload::Stream::kGeometry);
  Setup setup{std::move(image)};
  MkfsOptions& mkfs = setup.mkfs;
  mkfs.block_size = choices.block_size.value_or(random.pick({1024, 2048, 4096}));
  // Short segments on small volumes, so that logs often cross segments and soon go round.
  uint32_t segment_blocks = random.pick({16, 16, 16, 16, 32, 32, 64, 128});
  while (choices.size_bytes && segment_blocks > format::kMinBlocksPerSegment &&
         (kFewestSegments * segment_blocks + 4) * mkfs.block_size > *choices.size_bytes) {
    segment_blocks /= 2;
  }
  while (choices.size_bytes && mkfs.block_size > 0 &&
         *choices.size_bytes / mkfs.block_size / segment_blocks > format::kMaxSegments &&
         segment_blocks < MkfsOptions().blocks_per_segment) {
    segment_blocks *= 2;
  }
  // Recovery walks all of an unfinished checkpoint, so a long one must not have many crash points.
  while (!choices.size_bytes && segment_blocks < MkfsOptions().blocks_per_segment &&
         room_bytes > kMostGivenSegments * segment_blocks * mkfs.block_size) {
    segment_blocks *= 2;
  }
  mkfs.blocks_per_segment = choices.blocks_per_segment.value_or(segment_blocks);
  mkfs.reserved_percent = random.pick({1, 5, 5, 20});
  mkfs.commit_seconds = random.pick({0, 0, 1, 30});
  mkfs.dirty_block_limit = random.pick({0, 0, 24, 100});
  mkfs.crc_seed = static_cast<uint32_t>(random.next());

  const uint64_t segment_bytes =
      std::max<uint64_t>(uint64_t{mkfs.block_size} * mkfs.blocks_per_segment, 1);
  const uint64_t drawn = random.between(kFewestSegments, mkfs.blocks_per_segment > 32 ? 24 : 56);
  const uint64_t segments =
      std::max({drawn, divide_up(kMebibyte, segment_bytes),
                room_bytes == 0 ? 0 : kFewestSegments + 3 * (room_bytes / segment_bytes)});
  // The tail holds the second superblock, and need not be a whole number of blocks.
  const uint64_t tail = random.pick({4096, 4096, 8192, 4096 + 1536});
  setup.size_bytes = choices.size_bytes.value_or(segments * segment_bytes + tail);

  setup.mount.order = random.one_in(5) ? Order::kStrict : Order::kRelaxed;
  setup.mount.protection_seconds = random.pick({0, 0, 0, 0, 2, 5, 60});
  setup.mount.barrier = !random.one_in(10);
  setup.mount.discard = random.one_in(4);
  setup.mount.errors =
      random.pick({OnError::kContinue, OnError::kRemountReadOnly, OnError::kPanic});
  setup.mount = with_change(setup.mount, choices.mount);
  setup.mount.cache_blocks = random.pick({8, 64, 8192});
  setup.start_seconds += static_cast<int64_t>(random.below(10'000'000));
  if (setup.image)
    setup.start_seconds = setup.image->newest_seconds() + 3600 + setup.start_seconds % 1'000'000;
  setup.mount.cleaner = choices.cleaner.value_or(draw_cleaner(random));
  return setup;
}

void Setup::make_plain(const Choices& choices) {
  mount = with_change({.bug = mount.bug, .protocol = mount.protocol}, choices.mount);
  mount.cleaner = choices.cleaner.value_or(CleanerChoice());
  mkfs = {.block_size = mkfs.block_size,
          .blocks_per_segment = mkfs.blocks_per_segment,
          .crc_seed = mkfs.crc_seed};
}

Result<> Setup::check() const {
  return image || !is_nilfs2() ? Result<>() : check_mkfs(size_bytes, mkfs);
}

model::Rules Setup::rules() const {
  if (!is_nilfs2()) return rules_of(fs);
  workload::Shape shape{mkfs.block_size, mkfs.blocks_per_segment, 0, mkfs.reserved_percent,
                        size_bytes};
  shape.segments = shape.segments_in(size_bytes);
  return {image ? image->shape() : shape,
          mount.order == Order::kStrict,
          mount.protection_seconds,
          *as_change(mount).errors,
          mount.read_only,
          !mount.protocol.syncs_in_one_step};
}

model::Origin Setup::origin() const {
  if (!is_nilfs2()) return origin_of(fs);
  return image ? image->origin() : model::Origin::empty({start_seconds});
}

MountOptions with_change(MountOptions options, const workload::MountChange& change) {
  options.read_only = change.read_only.value_or(options.read_only);
  options.barrier = change.barrier.value_or(options.barrier);
  options.discard = change.discard.value_or(options.discard);
  if (change.strict) options.order = *change.strict ? Order::kStrict : Order::kRelaxed;
  if (change.errors) options.errors = kReactions.at(static_cast<size_t>(*change.errors));
  return options;
}

workload::MountChange as_change(const MountOptions& options) {
  return {options.read_only, options.barrier, options.discard, options.order == Order::kStrict,
          static_cast<workload::Errors>(std::ranges::find(kReactions, options.errors) -
                                        kReactions.begin())};
}

}  // namespace nilsim::scenario
