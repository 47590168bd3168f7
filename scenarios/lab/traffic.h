// What the user does, in the terms that both models share: numbered blocks that belong to files.
#pragma once

#include <array>
#include <memory>
#include <string_view>
#include <vector>

namespace nilsim::lab {

struct Step {
  enum class Kind : uint32_t {
    kWrite,     // blocks that follow each other in one file
    kCut,       // the rest of the file goes, from `first` on
    kRemove,    // all of its blocks go, and its name
    kSync,      // of everything
    kDataSync,  // of the file that has block `first`
    kSnapshot,  // `first` is its label, and an older one with that label goes
    kUnpin,
  };

  Kind kind = Kind::kWrite;
  uint32_t first = 0;
  uint32_t count = 0;
};

// The schedule's labels come after any that a user's workload has.
constexpr uint32_t kFirstScheduledLabel = 1U << 31U;

// Of a volume, and of a workload's files.
constexpr uint64_t kMostBlocks = uint64_t{1} << 26U;

struct Place {
  uint32_t file = 0;
  uint64_t offset = 0;  // in blocks
};

// An endless run of steps. It depends on its seed alone, so every policy sees the same.
class Traffic {
 public:
  virtual ~Traffic() = default;

  // Every block's number is below this.
  virtual uint32_t block_count() const = 0;
  virtual Place place(uint32_t block) const = 0;

  // The writes that make the files at the start.
  virtual std::vector<Step> first_writes() = 0;

  // Replaces `steps` with the next, which write at least `blocks`. Returns how many they write.
  virtual uint64_t next(uint32_t blocks, std::vector<Step>& steps) = 0;
};

enum class Pattern { kUniform, kHotCold, kZipf, kAppendExpire, kSmallFiles };

inline constexpr std::array<std::string_view, 5> kPatternNames{"uniform", "hot-cold", "zipf",
                                                               "append-expire", "small-files"};

// In hot-cold, this share of the writes goes to this share of the data.
constexpr double kHotWrites = 0.9;
constexpr double kHotData = 0.1;

// Few enough for one B-tree leaf.
constexpr uint32_t kFileBlocks = 240;

// `data_blocks` is how much the files hold, on average.
std::unique_ptr<Traffic> generate_traffic(Pattern pattern, uint32_t data_blocks, uint64_t seed);

// Adds the writes of `count` blocks from `first` on, in files of `file_blocks` each.
void add_files(uint32_t first, uint32_t count, uint32_t file_blocks, std::vector<Step>& steps);

}  // namespace nilsim::lab
