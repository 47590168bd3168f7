#include "scenarios/linux/linux_work.h"

#include <sys/stat.h>

#include <algorithm>
#include <tuple>

#include <fmt/core.h>

namespace nilsim::scenario {
namespace {

using workload::Kind;
using workload::Operation;

// The fewest make a B-tree. With 1 KiB blocks, the most have more leaves than its root has room
// for.
constexpr uint64_t kFewestBlocksPerRound = 8;
constexpr uint64_t kMostBlocksPerRound = 300;
constexpr uint64_t kRounds = 3;
constexpr uint64_t kFilesPerRound = 12;
constexpr size_t kMostFilesChanged = 6;

class Planner {
 public:
  explicit Planner(const Specimen& specimen) : shape_(specimen.shape) {
    for (model::Entry& entry : specimen.files.list(model::Detail::kHashes)) {
      if (S_ISREG(entry.attributes.mode)) files_.push_back(std::move(entry));
    }
    std::ranges::sort(files_, std::greater(), [](const model::Entry& each) {
      return std::tie(each.attributes.size, each.path);
    });
    // Cleaning a few short segments at a time, Linux can fill only about half of a volume.
    const uint64_t capacity = shape_.usable_blocks() / 2;
    const uint64_t room = capacity - std::min(capacity, specimen.held_blocks);
    blocks_per_round_ = std::clamp<uint64_t>(room / 3, kFewestBlocksPerRound, kMostBlocksPerRound);
    is_crowded_ = room < capacity / 4;
  }

  guest::Job plan() {
    job_.steps.emplace_back(guest::Look{});
    // Linux refuses anything but deletion on a full volume.
    delete_some();
    clean();
    change_old_files();
    add({.kind = Kind::kMkdir, .path = "/linux", .mode = 0755});
    // With a sync flag from the root, every call there would be a checkpoint, and Linux lets those
    // use up the reserve that its cleaner needs.
    add({Kind::kChattr, "/linux"});
    for (uint64_t round = 0; round < kRounds; ++round) {
      if (round > 0) clean();
      write_new_files(round);
    }
    leave_the_segment();
    clean();
    clean({.takes_full_segments = true});
    clean();
    // So that the last look reads the disk and not the cache.
    add({Kind::kRemount});
    job_.steps.emplace_back(guest::Look{});
    return std::move(job_);
  }

 private:
  void add(Operation operation) { job_.steps.emplace_back(std::move(operation)); }

  void write(const std::string& path, uint64_t offset, uint64_t length) {
    add({.kind = Kind::kWrite,
         .path = path,
         .offset = offset,
         .length = length,
         .fill = job_.steps.size()});
  }

  // The cleaner takes only segments that are older than the last ordinary checkpoint.
  void clean(guest::Clean how = {}) {
    add({Kind::kSync});
    stamp();
    job_.steps.emplace_back(how);
  }

  void stamp() { add({.kind = Kind::kChmod, .path = "/", .mode = 0755}); }

  // The largest file stays, so that there is something to move.
  void delete_some() {
    std::vector<model::Entry> kept;
    for (size_t i = 0; i < files_.size(); ++i) {
      if (i % 2 == 0 && (!is_crowded_ || i < 4)) {
        kept.push_back(files_[i]);
      } else {
        add({Kind::kUnlink, files_[i].path});
      }
    }
    files_ = std::move(kept);
    files_.resize(std::min(files_.size(), kMostFilesChanged));
    for (size_t i = 0; i < files_.size(); i += 2) {
      uint64_t& size = files_[i].attributes.size;
      size -= size / 4;
      if (is_crowded_) size = std::min(size, kFewestBlocksPerRound * shape_.block_size);
      add({.kind = Kind::kTruncate, .path = files_[i].path, .length = size});
    }
  }

  void change_old_files() {
    for (const model::Entry& file : files_) {
      write(file.path, file.attributes.size / 2, shape_.block_size);
      write(file.path, file.attributes.size, shape_.block_size + 1);
    }
    clean();
  }

  void write_new_files(uint64_t round) {
    const auto name = [&](uint64_t number) { return fmt::format("/linux/{}-{}", round, number); };
    for (uint64_t number = 0; number < kFilesPerRound; ++number) {
      add({.kind = Kind::kCreate, .path = name(number), .mode = 0644});
    }
    if (round > 0) add({Kind::kUnlink, fmt::format("/linux/{}-0", round - 1)});
    const uint64_t bytes = blocks_per_round_ * shape_.block_size;
    write(name(0), 0, bytes);
    add({Kind::kSync});
    write(name(0), bytes / 3, bytes / 3);
    add({.kind = Kind::kTruncate, .path = name(0), .length = bytes / 2});
    for (uint64_t number = 1; number < kFilesPerRound; number += 3) {
      add({Kind::kUnlink, name(number)});
    }
  }

  // The segment that was being written is ours too, and Linux may not have filled it yet. No
  // checkpoint is shorter than this.
  void leave_the_segment() {
    constexpr uint64_t kFewestCheckpointBlocks = 6;
    const uint64_t written = kRounds * blocks_per_round_;
    for (uint64_t blocks = written; blocks < shape_.blocks_per_segment;
         blocks += kFewestCheckpointBlocks) {
      stamp();
      add({Kind::kSync});
    }
  }

  workload::Shape shape_;
  std::vector<model::Entry> files_;  // the largest first
  uint64_t blocks_per_round_ = 0;
  bool is_crowded_ = false;
  guest::Job job_;
};

}  // namespace

guest::Job linux_work(const Specimen& specimen) { return Planner(specimen).plan(); }

}  // namespace nilsim::scenario
