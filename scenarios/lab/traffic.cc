#include "scenarios/lab/traffic.h"

#include <algorithm>
#include <bit>

#include "workloads/random.h"

namespace nilsim::lab {
namespace {

using workload::Random;

// Scales 32 random bits, which is several times faster than a division.
uint32_t scaled(uint64_t bits, uint32_t bound) { return ((bits & UINT32_MAX) * bound) >> 32U; }

class EqualFiles : public Traffic {
 public:
  EqualFiles(uint32_t block_count, uint32_t file_blocks)
      : block_count_(block_count), file_blocks_(file_blocks) {}

  uint32_t block_count() const override { return block_count_; }
  Place place(uint32_t block) const override {
    return {block / file_blocks_, block % file_blocks_};
  }
  std::vector<Step> first_writes() override {
    std::vector<Step> steps;
    add_files(0, block_count_, file_blocks_, steps);
    return steps;
  }

 private:
  uint32_t block_count_;
  uint32_t file_blocks_;
};

// Overwrites one block at a time.
template <class Draw>
class Overwrites final : public EqualFiles {
 public:
  Overwrites(uint32_t blocks, Random random, Draw draw)
      : EqualFiles(blocks, kFileBlocks), random_(random), draw_(draw) {}

  uint64_t next(uint32_t blocks, std::vector<Step>& steps) override {
    steps.resize(blocks);
    for (Step& step : steps) step = {Step::Kind::kWrite, draw_(random_), 1};
    return blocks;
  }

 private:
  Random random_;
  Draw draw_;
};

template <class Draw>
std::unique_ptr<Traffic> overwrites(uint32_t blocks, Random random, Draw draw) {
  return std::make_unique<Overwrites<Draw>>(blocks, random, draw);
}

uint32_t draw_hot_cold(Random& random, uint32_t hot_blocks, uint32_t blocks) {
  constexpr auto kHotBelow = static_cast<uint64_t>(kHotWrites * (uint64_t{1} << 32U));
  const uint64_t bits = random.next();
  const bool is_hot = (bits >> 32U) < kHotBelow;
  return (is_hot ? 0 : hot_blocks) + scaled(bits, is_hot ? hot_blocks : blocks - hot_blocks);
}

// The k-th block's chance is 1/k of the first's: every octave is drawn alike, and thinned within.
uint32_t draw_zipf(Random& random, uint32_t blocks) {
  while (true) {
    const uint64_t bits = random.next();
    const uint32_t octave = 1U << scaled(bits >> 32U, std::bit_width(blocks));
    const uint32_t rank = octave + scaled(bits, octave);
    if (rank <= blocks && scaled(random.next(), rank) < octave) return rank - 1;
  }
}

// A ring of files: the oldest goes when a new one starts.
class AppendExpire final : public EqualFiles {
 public:
  static constexpr uint32_t kBlocksEach = 24;

  explicit AppendExpire(uint32_t blocks)
      : EqualFiles(std::max(blocks / kBlocksEach, 1U) * kBlocksEach, kBlocksEach) {}

  uint64_t next(uint32_t blocks, std::vector<Step>& steps) override {
    steps.clear();
    for (uint32_t left = blocks; left > 0;) {
      if (at_ % kBlocksEach == 0) steps.push_back({Step::Kind::kRemove, at_, kBlocksEach});
      const uint32_t count = std::min(left, kBlocksEach - at_ % kBlocksEach);
      steps.push_back({Step::Kind::kWrite, at_, count});
      at_ = (at_ + count) % block_count();
      left -= count;
    }
    return blocks;
  }

 private:
  uint32_t at_ = 0;
};

// Any file may be the next to make way for a new one. That has the same size, so the total stays
// put.
class SmallFiles final : public EqualFiles {
 public:
  static constexpr uint32_t kMostBlocks = 4;

  SmallFiles(uint32_t blocks, Random random)
      : EqualFiles(std::max(2 * blocks / (kMostBlocks + 1), 1U) * kMostBlocks, kMostBlocks),
        random_(random) {}

  std::vector<Step> first_writes() override {
    std::vector<Step> steps;
    steps.reserve(block_count() / kMostBlocks);
    for (uint32_t file = 0; file < block_count() / kMostBlocks; ++file)
      steps.push_back(write(file));
    return steps;
  }

  uint64_t next(uint32_t blocks, std::vector<Step>& steps) override {
    steps.clear();
    uint64_t written = 0;
    while (written < blocks) {
      const uint32_t file = scaled(random_.next(), block_count() / kMostBlocks);
      steps.push_back({Step::Kind::kRemove, file * kMostBlocks, kMostBlocks});
      written += steps.emplace_back(write(file)).count;
    }
    return written;
  }

 private:
  static Step write(uint32_t file) {
    return {Step::Kind::kWrite, file * kMostBlocks, 1 + file % kMostBlocks};
  }

  Random random_;
};

}  // namespace

void add_files(uint32_t first, uint32_t count, uint32_t file_blocks, std::vector<Step>& steps) {
  for (uint32_t done = 0; done < count; done += file_blocks)
    steps.push_back({Step::Kind::kWrite, first + done, std::min(file_blocks, count - done)});
}

std::unique_ptr<Traffic> generate_traffic(Pattern pattern, uint32_t data_blocks, uint64_t seed) {
  const Random random(seed, workload::Stream::kWorkload);
  const uint32_t blocks = std::max(data_blocks, 2U);
  const uint32_t hot = std::max(static_cast<uint32_t>(blocks * kHotData), 1U);
  switch (pattern) {
    case Pattern::kUniform:
      return overwrites(blocks, random, [=](Random& from) { return scaled(from.next(), blocks); });
    case Pattern::kHotCold:
      return overwrites(blocks, random,
                        [=](Random& from) { return draw_hot_cold(from, hot, blocks); });
    case Pattern::kZipf:
      return overwrites(blocks, random, [=](Random& from) { return draw_zipf(from, blocks); });
    case Pattern::kAppendExpire:
      return std::make_unique<AppendExpire>(blocks);
    case Pattern::kSmallFiles:
      break;
  }
  return std::make_unique<SmallFiles>(blocks, random);
}

}  // namespace nilsim::lab
