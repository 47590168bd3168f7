// All in which the engine's two ways of writing and recovering differ. The format is the same.
#pragma once

#include <array>
#include <string_view>

namespace nilsim {

// Each rule is a precaution that `safe` takes and Linux does not. They can be set one by one, to
// see what each is for and what it costs (docs/linux-findings.md).
struct Protocol {
  // The first log of a segment, and a discard, wait until all earlier logs are durable.
  bool flushes_before_segment = true;
  bool flushes_before_discard = true;

  // A change to the inode alone is enough for fsync and fdatasync to commit.
  bool syncs_inode_changes = true;

  // The checkpoint that a sync or dirsync flag causes is flushed, and so is the disk when barriers
  // come on.
  bool flushes_flagged_changes = true;

  // No data-only log is written for a file with no links, and roll-forward passes over what it
  // cannot use rather than fail the mount.
  bool guards_roll_forward = true;

  // Recovery does not go on right behind the last checkpoint, where old logs may lie.
  bool starts_new_chain = true;

  // A resize's checkpoint counts only with its superblock, and the device's end keeps a copy.
  bool resizes_in_one_step = true;

  // Each superblock carries FUA, the older goes first, and neither falls far behind the log.
  bool guards_superblocks = true;

  // sync is one checkpoint and one flush, and writes nothing if nothing has changed.
  bool syncs_in_one_step = true;

  bool operator==(const Protocol&) const = default;
};

struct ProtocolRule {
  std::string_view name;
  bool Protocol::* is_on;
};

inline constexpr auto kProtocolRules = std::to_array<ProtocolRule>({
    {"segment-flush", &Protocol::flushes_before_segment},
    {"discard-flush", &Protocol::flushes_before_discard},
    {"inode-sync", &Protocol::syncs_inode_changes},
    {"flag-flush", &Protocol::flushes_flagged_changes},
    {"roll-forward-guard", &Protocol::guards_roll_forward},
    {"new-chain", &Protocol::starts_new_chain},
    {"one-step-resize", &Protocol::resizes_in_one_step},
    {"superblock-guard", &Protocol::guards_superblocks},
    {"one-step-sync", &Protocol::syncs_in_one_step},
});

inline constexpr Protocol kSafeProtocol{};

inline constexpr Protocol kLinuxProtocol = [] {
  Protocol none;
  for (const ProtocolRule& rule : kProtocolRules) none.*rule.is_on = false;
  return none;
}();

}  // namespace nilsim
