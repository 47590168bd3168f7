#include "scenarios/lab/script.h"

#include <algorithm>
#include <tuple>

#include "workloads/random.h"

namespace nilsim::lab {

class Script::Player final : public Traffic {
 public:
  Player(const Script& script, uint32_t still_blocks, size_t start)
      : script_(script), end_(script.runs_.back()), still_blocks_(still_blocks), at_(start) {}

  uint32_t block_count() const override { return end_.first + still_blocks_; }

  Place place(uint32_t block) const override {
    if (block >= end_.first)
      return {end_.place.file + (block - end_.first) / kFileBlocks,
              (block - end_.first) % kFileBlocks};
    const Run& run = *std::prev(std::ranges::upper_bound(script_.runs_, block, {}, &Run::first));
    return {run.place.file, run.place.offset + (block - run.first)};
  }

  // As if the script had been played already.
  std::vector<Step> first_writes() override {
    std::vector<Step> steps;
    add_files(end_.first, still_blocks_, kFileBlocks, steps);
    std::vector<bool> exists(end_.first);
    script_.play(script_.steps_.size(), exists);
    script_.play(at_, exists);
    for (uint32_t block = 0; block < end_.first; ++block) {
      if (exists[block]) steps.push_back({Step::Kind::kWrite, block, 1});
    }
    return steps;
  }

  uint64_t next(uint32_t blocks, std::vector<Step>& steps) override {
    steps.clear();
    for (uint32_t left = blocks; left > 0;) {
      Step& step = steps.emplace_back(script_.steps_[at_]);
      if (step.kind == Step::Kind::kWrite) {
        // A long write is spread over bursts.
        const uint32_t count = std::min(left, step.count - done_);
        const bool is_whole = done_ + count == step.count;
        step = {step.kind, step.first + done_, count};
        left -= count;
        done_ = is_whole ? 0 : done_ + count;
      }
      if (done_ == 0) at_ = (at_ + 1) % script_.steps_.size();
    }
    return blocks;
  }

 private:
  const Script& script_;
  Run end_;
  uint32_t still_blocks_;
  size_t at_;
  uint32_t done_ = 0;
};

Result<> Script::number_blocks(std::span<const FileEvent> events) {
  std::vector<std::tuple<uint32_t, uint64_t, uint64_t>> writes;
  for (const FileEvent& each : events) {
    if (each.kind == Step::Kind::kWrite) writes.emplace_back(each.file, each.first, each.end);
  }
  if (writes.empty()) return fail(EINVAL, "it writes no data");
  std::ranges::sort(writes);
  uint64_t count = 0;
  uint64_t run_end = 0;
  for (const auto& [file, first, end] : writes) {
    if (runs_.empty() || runs_.back().place.file != file || first > run_end) {
      runs_.push_back({{file, first}, static_cast<uint32_t>(count)});
      run_end = first;
    }
    count += end - std::min(end, run_end);
    run_end = std::max(run_end, end);
    if (count > kMostBlocks) return fail(EINVAL, "its files are larger than 256 GiB in all");
  }
  runs_.push_back({{runs_.back().place.file + 1, 0}, static_cast<uint32_t>(count)});
  return {};
}

uint32_t Script::number_at(uint32_t file, uint64_t offset) const {
  const auto next = std::ranges::upper_bound(
      runs_.begin(), runs_.end() - 1, std::pair(file, offset), {},
      [](const Run& run) { return std::pair(run.place.file, run.place.offset); });
  if (next == runs_.begin() || std::prev(next)->place.file != file) return next->first;
  const Run& run = *std::prev(next);
  return run.first + std::min<uint64_t>(offset - run.place.offset, next->first - run.first);
}

uint32_t Script::play(size_t steps, std::vector<bool>& exists) const {
  auto count = static_cast<uint32_t>(std::count(exists.begin(), exists.end(), true));
  uint32_t most = count;
  for (const Step& step : std::span(steps_).first(steps)) {
    const bool is_write = step.kind == Step::Kind::kWrite;
    for (uint32_t block = step.first; block < step.first + step.count; ++block) {
      if (exists[block] != is_write) count = is_write ? count + 1 : count - 1;
      exists[block] = is_write;
    }
    most = std::max(most, count);
  }
  return most;
}

Result<Script> Script::from(std::span<const FileEvent> events) {
  Script script;
  TRY(script.number_blocks(events));
  for (const FileEvent& each : events) {
    if (each.kind == Step::Kind::kSync || each.kind >= Step::Kind::kSnapshot) {
      script.steps_.push_back({each.kind, each.file});
      continue;
    }
    const uint32_t first = script.number_at(each.file, each.first);
    const uint32_t count = script.number_at(each.file, each.end) - first;
    if (count > 0)
      script.steps_.push_back({each.kind, first, each.kind == Step::Kind::kDataSync ? 0 : count});
  }
  std::vector<bool> exists(script.runs_.back().first);
  script.play(script.steps_.size(), exists);
  script.peak_blocks_ = script.play(script.steps_.size(), exists);
  return script;
}

uint64_t Script::written_blocks() const {
  uint64_t blocks = 0;
  for (const Step& step : steps_) blocks += step.kind == Step::Kind::kWrite ? step.count : 0;
  return blocks;
}

bool Script::makes_snapshots() const {
  return std::ranges::find(steps_, Step::Kind::kSnapshot, &Step::kind) != steps_.end();
}

std::unique_ptr<Traffic> Script::traffic(uint32_t data_blocks, uint64_t seed) const {
  workload::Random random(seed, workload::Stream::kWorkload);
  return std::make_unique<Player>(*this, data_blocks - std::min(data_blocks, peak_blocks_),
                                  random.below(steps_.size()));
}

}  // namespace nilsim::lab
