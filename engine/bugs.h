// Mistakes that can be planted in the engine, to prove that the harness finds them.
#pragma once

#include <array>
#include <string_view>

namespace nilsim {

enum class Bug { kNone, kFsyncWithoutFlush, kCleanerIgnoresSnapshots };

struct BugInfo {
  Bug bug;
  std::string_view name;
  std::string_view summary;
};

inline constexpr std::array kBugs{
    BugInfo{Bug::kFsyncWithoutFlush, "fsync-without-flush",
            "fsync writes its checkpoint but sends no cache flush"},
    BugInfo{Bug::kCleanerIgnoresSnapshots, "cleaner-ignores-snapshots",
            "the cleaner frees blocks that only a snapshot needs"},
};

}  // namespace nilsim
