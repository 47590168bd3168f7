// The file systems other than NILFS2 that Linux can be asked to run
// (docs/reference/other-file-systems.md).
#pragma once

#include "oracles/linux/job.h"
#include "scenarios/setup.h"

namespace nilsim::scenario {

// These drivers take a block to be written whole or not at all, so their disk has such sectors.
constexpr size_t kOtherBlockBytes = 4096;

struct OtherFs {
  guest::OtherDriver driver;
  uint64_t least_bytes = 0;
  std::string package{};  // Debian's, with the two programs

  // The image's path is added to each.
  std::vector<std::string> mkfs{};
  std::vector<std::string> checker{};

  // Some errors leave the checker's exit status at 0. It then prints one of these.
  std::vector<std::string> signs_of_damage{};
};

// For any but NILFS2.
const OtherFs& other_fs(FileSystem fs);

// The setup with all that is NILFS2's own left plain, and with at least the least size.
Setup for_other_fs(const Setup& setup);

model::Rules rules_of(FileSystem fs);

// What mkfs leaves.
model::Origin origin_of(FileSystem fs);

// Whether the file system has the operation at all. A run passes over any other.
bool other_fs_has(FileSystem fs, const workload::Operation& operation);

// For NILFS2 it leaves them all.
void leave_out_lacking(FileSystem fs, workload::Workload& operations);

// Whether it has the operation, and the operation means what the model takes it for in the model's
// present state.
bool other_fs_takes(FileSystem fs, const workload::Operation& operation, const model::Model& model);

// The first that it does not take, or null.
const workload::Operation* first_left_out(FileSystem fs, const workload::Workload& operations);

}  // namespace nilsim::scenario
