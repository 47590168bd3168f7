// The catalogue of rules. docs/reference/checker.md says what each one means.
#pragma once

#include <array>
#include <string_view>

#include "oracles/checker/report.h"

namespace nilsim::checker {

struct RuleInfo {
  std::string_view name;
  std::string_view structure;
  Severity severity = Severity::kError;
};

constexpr auto kRules = std::to_array<RuleInfo>({
    {"superblock-copy", "superblock"},
    {"superblock-field", "superblock"},
    {"superblock-identity", "superblock"},
    {"superblock-error-flag", "superblock"},
    {"superblock-cursor", "superblock"},
    {"superblock-stale-cursor", "superblock"},
    {"superblock-copies-differ", "superblock", Severity::kNote},
    {"superblock-free-count", "superblock", Severity::kNote},
    {"unclean", "superblock", Severity::kNote},
    {"super-root", "super root"},
    {"super-root-time", "super root", Severity::kNote},
    {"log-header", "log"},
    {"log-summary", "log"},
    {"log-checksum", "log"},
    {"log-skipped", "log"},
    {"log-sequence", "log"},
    {"log-checkpoint", "log"},
    {"log-next", "log"},
    {"log-data-only", "log"},
    {"summary-address", "log"},
    {"summary-owner", "log"},
    {"summary-checkpoint", "log"},
    {"summary-missing", "log"},
    {"segment-usage", "sufile"},
    {"segment-length", "sufile"},
    {"segment-active", "sufile"},
    {"segment-count", "sufile"},
    {"map-node", "block map"},
    {"map-pointer", "block map"},
    {"map-shared", "block map"},
    {"map-lone-child", "block map", Severity::kNote},
    {"allocator-count", "allocator"},
    {"allocator-reserved", "allocator"},
    {"allocator-block", "allocator"},
    {"dat-entry", "DAT"},
    {"dat-lifetime", "DAT"},
    {"dat-leak", "DAT"},
    {"metadata-file", "inode"},
    {"checkpoint-entry", "cpfile"},
    {"checkpoint-latest", "cpfile"},
    {"checkpoint-count", "cpfile"},
    {"checkpoint-inodes", "cpfile"},
    {"checkpoint-blocks", "cpfile"},
    {"early-mkfs-counts", "cpfile", Severity::kNote},
    {"snapshot-list", "cpfile"},
    {"root-inode", "inode"},
    {"inode-field", "inode"},
    {"inode-size", "inode"},
    {"inode-blocks", "inode"},
    {"mkfs-blocks", "inode", Severity::kNote},
    {"symlink-target", "inode"},
    {"link-count", "inode"},
    {"orphan", "inode", Severity::kNote},
    {"directory-record", "directory"},
    {"directory-dots", "directory"},
    {"directory-duplicate", "directory"},
    {"directory-target", "directory"},
    {"directory-type", "directory"},
    {"directory-parent", "directory"},
    {"directory-loop", "directory"},
    {"early-mkfs-root", "directory", Severity::kNote},
});

// A rule, by its name. A name that is not in the catalogue does not compile.
class Rule {
 public:
  consteval Rule(const char* name) {
    while (kRules.at(index_).name != name) ++index_;
  }

  size_t index() const { return index_; }
  const RuleInfo& info() const { return kRules[index_]; }

 private:
  size_t index_ = 0;
};

}  // namespace nilsim::checker
