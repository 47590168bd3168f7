// A volume that is being read, and the problems found in it so far.
#pragma once

#include <set>

#include <fmt/core.h>

#include "oracles/xfs/rules.h"
#include "oracles/xfs/superblock.h"

namespace nilsim::xfs {

constexpr uint64_t kMaxProblemsPerRule = 100;

class Volume {
 public:
  // Verifies the superblock. `device` must outlive the volume.
  static Result<Volume> open(BlockDevice& device);

  const Superblock& super() const { return super_; }
  uint64_t device_bytes() const { return device_->size_bytes(); }

  // An error names `structure`.
  Result<Block> read(uint64_t offset, size_t length, std::string_view structure);

  // False if a B+tree has it already. No block is walked twice, which bounds the work.
  bool claim_tree_block(uint64_t offset) { return tree_blocks_.insert(offset).second; }

  template <class... Args>
  void complain(Rule rule, std::optional<uint64_t> inode, fmt::format_string<Args...> text,
                Args&&... args) {
    record(rule, inode, text, fmt::make_format_args(args...));
  }

  const std::vector<Problem>& problems() const { return problems_; }
  uint64_t omitted_problems() const { return omitted_; }

 private:
  Volume(BlockDevice& device, Superblock super) : device_(&device), super_(std::move(super)) {}

  void record(Rule rule, std::optional<uint64_t> inode, fmt::string_view text,
              fmt::format_args args);

  BlockDevice* device_;
  Superblock super_;
  std::set<uint64_t> tree_blocks_;
  std::vector<Problem> problems_;
  std::array<uint64_t, kRules.size()> totals_{};
  uint64_t omitted_ = 0;
};

}  // namespace nilsim::xfs
