#pragma once

#include <optional>

#include "workloads/text.h"

namespace nilsim::workload {

enum class Errors { kContinue, kRemountReadOnly, kPanic };

// What a list of mount options sets. The rest stays as it was.
struct MountChange {
  std::optional<bool> read_only{};
  std::optional<bool> barrier{};
  std::optional<bool> discard{};
  std::optional<bool> strict{};
  std::optional<Errors> errors{};
};

// Takes Linux's names, joined by commas: ro, rw, barrier, nobarrier, discard, nodiscard,
// order=relaxed|strict and errors=continue|remount-ro|panic.
Parsed<MountChange> parse_mount_change(std::string_view options);
std::string to_text(const MountChange& change);

}  // namespace nilsim::workload
