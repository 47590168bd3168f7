#include "fuzz/mutator/values.h"

#include <sys/stat.h>

#include <bit>

#include "engine/format/metadata.h"

namespace nilsim::fuzz {
namespace {

using workload::Random;

uint64_t near(Random& random, uint64_t value) {
  return value + random.pick<int64_t>({-1, -1, 1, 1, -2, 2, -4, 4, -8, 8, -16, 16});
}

uint64_t at_or_near(Random& random, uint64_t value) {
  return random.one_in(2) ? value : near(random, value);
}

uint64_t any_value(Random& random, size_t bits, uint64_t old) {
  const uint64_t power = uint64_t{1} << random.below(bits);
  const uint64_t sign = uint64_t{1} << (bits - 1);
  const uint64_t close = near(random, old);
  return random.pick<uint64_t>({0, 1, UINT64_MAX, sign, sign - 1, power, power - 1, old ^ power,
                                old * 2, old / 2, close, close, random.next(), random.below(64)});
}

uint64_t other_text(Random& random, const Field& field, uint64_t old) {
  const uint64_t shift = 8 * random.below(field.size);
  const auto byte = random.pick<uint64_t>({0, '/', '.', '.', 'a', 0x1B, 0xFF, random.below(256)});
  return (old & ~(uint64_t{0xFF} << shift)) | byte << shift;
}

uint64_t value_in_image(Random& random, const Atlas& atlas, Meaning meaning) {
  const format::Geometry& geometry = atlas.geometry;
  const ChartedBlock& block = random.pick(atlas.blocks);
  const ChartedLog& log = random.pick(atlas.logs);
  switch (meaning) {
    case Meaning::kBlock: {
      const SegmentNumber segment{random.below(geometry.segment_count + 1)};
      return raw(random.pick({block.address, block.address, log.start, log.last(),
                              geometry.segment_start(geometry.segment_of(log.start)),
                              geometry.segment_start(segment)}));
    }
    case Meaning::kVirtualBlock:
      return raw(block.record.virtual_block);
    case Meaning::kInode:
      return random.one_in(4) ? random.below(16) : raw(block.record.inode);
    case Meaning::kCheckpoint:
      return at_or_near(random, raw(log.header.ss_cno.get()));
    case Meaning::kSequence:
      return at_or_near(random, raw(log.header.ss_seq.get()));
    case Meaning::kOffset:
      return at_or_near(random, random.pick({block.record.offset, UINT64_MAX / geometry.block_size,
                                             INT64_MAX / uint64_t{geometry.block_size}}));
    case Meaning::kTime:
      return at_or_near(random, log.header.ss_create);
    case Meaning::kLength:
      return at_or_near(random, geometry.block_size * random.pick<uint64_t>({1, 1, 2, 3, 7}));
    default:
      return at_or_near(random,
                        random.pick<uint64_t>({geometry.blocks_per_segment, geometry.segment_count,
                                               format::node_capacity(geometry.block_size),
                                               format::kMaxTreeLevel, format::kMaxLinks, 3}));
  }
}

uint64_t meaningful_value(Random& random, const Atlas& atlas, const Field& field, uint64_t old) {
  if (field.meaning == Meaning::kText) return other_text(random, field, old);
  if (field.meaning == Meaning::kFlags)
    return old ^ uint64_t { 1 } << random.below(field.size == 8 ? 64 : 6);
  if (field.meaning == Meaning::kMode) {
    return (old & ~uint64_t{S_IFMT}) |
           random.pick<uint64_t>({S_IFREG, S_IFDIR, S_IFLNK, S_IFCHR, S_IFIFO, S_IFMT, 0});
  }
  return atlas.blocks.empty() ? near(random, old) : value_in_image(random, atlas, field.meaning);
}

}  // namespace

uint64_t draw_value(Random& random, const Atlas& atlas, const Field& field, uint64_t old) {
  const size_t bits = 8 * field.size;
  const bool is_plain_number = field.meaning == Meaning::kCount || field.meaning == Meaning::kTime;
  const uint64_t drawn = random.below(4) < (is_plain_number ? 3 : 2)
                             ? any_value(random, bits, old)
                             : meaningful_value(random, atlas, field, old);
  const uint64_t value = drawn & UINT64_MAX >> (64 - bits);
  return value == old ? old ^ 1U : value;
}

}  // namespace nilsim::fuzz
