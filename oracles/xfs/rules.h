// The catalogue of rules. docs/reference/xfs.md says what each one means.
#pragma once

#include <algorithm>
#include <array>
#include <string_view>

namespace nilsim::xfs {

constexpr auto kRules = std::to_array<std::string_view>({
    "superblock-checksum", "superblock-log", "root-inode",     "agi-header",    "agi-checksum",
    "agi-count",           "index-node",     "index-record",   "allocation",    "inode-magic",
    "inode-version",       "inode-checksum", "inode-number",   "inode-uuid",    "inode-mode",
    "inode-format",        "inode-size",     "inode-flags",    "inode-time",    "inode-padding",
    "fork-offset",         "fork-bounds",    "local-data",     "map-node",      "extent",
    "extent-count",        "block-count",    "unlinked-chain", "unlinked-lost", "unlinked-left",
});

// A name that is not in the catalogue does not compile.
struct Rule {
  consteval Rule(const char* text)
      : index(std::ranges::find(kRules, std::string_view(text)) - kRules.begin()),
        name(kRules.at(index)) {}

  size_t index;
  std::string_view name;
};

}  // namespace nilsim::xfs
