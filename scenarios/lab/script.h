#pragma once

#include <span>

#include "scenarios/lab/file_events.h"

namespace nilsim::lab {

// A user's events as steps, to be played over and over. Only blocks that they write get numbers.
class Script {
 public:
  // EINVAL if they write nothing, or too much.
  static Result<Script> from(std::span<const FileEvent> events);

  // The most that its files hold at a time.
  uint32_t peak_blocks() const { return peak_blocks_; }

  uint64_t written_blocks() const;  // each time that it is played
  bool makes_snapshots() const;

  // Files that never change make up the rest of `data_blocks`. The seed chooses where in the script
  // it starts. The script must outlive the traffic.
  std::unique_ptr<Traffic> traffic(uint32_t data_blocks, uint64_t seed) const;

 private:
  class Player;

  // Blocks that follow each other both in a file and in number.
  struct Run {
    Place place;
    uint32_t first = 0;
  };

  Result<> number_blocks(std::span<const FileEvent> events);

  // Of the first block at or after this place.
  uint32_t number_at(uint32_t file, uint64_t offset) const;

  // Plays that many steps, and returns the most blocks that existed.
  uint32_t play(size_t steps, std::vector<bool>& exists) const;

  std::vector<Run> runs_;  // in both orders; the last only marks the end
  std::vector<Step> steps_;
  uint32_t peak_blocks_ = 0;
};

}  // namespace nilsim::lab
