// What the checker found, as plain values.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace nilsim::checker {

enum class Severity {
  kError,  // Linux would refuse the volume, or lose data or space on it
  kNote,   // worth knowing, but Linux ordinarily leaves such things behind
};

struct Finding {
  Severity severity = Severity::kError;
  std::string rule{};       // a stable name, listed in docs/reference/checker.md
  std::string structure{};  // "superblock", "log", "DAT", "directory" and so on
  std::optional<uint64_t> inode{};
  std::string path{};               // raw bytes; empty if the inode has no name in the checkpoint
  std::optional<uint64_t> block{};  // on the disk
  std::optional<uint64_t> checkpoint{};
  std::string message{};  // printable ASCII
};

// Findings of one rule that were counted but not kept.
struct Omission {
  std::string rule{};
  uint64_t count = 0;
};

// What checkpoints share is counted once.
struct Counts {
  uint64_t checkpoints = 0;
  uint64_t snapshots = 0;  // among the checkpoints
  uint64_t segments = 0;   // that hold logs
  uint64_t logs = 0;
  uint64_t virtual_blocks = 0;
  uint64_t inodes = 0;          // in the latest checkpoint
  uint64_t inode_versions = 0;  // in all of them
  uint64_t directory_blocks = 0;
  uint64_t scrubbed_blocks = 0;
};

struct Report {
  std::vector<Finding> findings{};
  std::vector<Omission> omitted{};
  Counts checked{};

  bool was_clean = false;
  std::optional<uint64_t> latest_checkpoint{};  // none if damage hides it

  bool has_errors() const {
    return std::ranges::any_of(
        findings, [](const Finding& finding) { return finding.severity == Severity::kError; });
  }
};

}  // namespace nilsim::checker
