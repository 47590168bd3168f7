// The policies that nilsim has (docs/cleaners.md), and their settings.
#pragma once

#include <array>
#include <memory>
#include <string>
#include <string_view>

#include "engine/cleaner/policy.h"

namespace nilsim {

// A number of segments or blocks, in one of the ways that nilfs_cleanerd.conf gives it.
struct CleanerAmount {
  enum class Unit { kCount, kPercent, kBytes };

  double value = 0;
  Unit unit = Unit::kCount;

  // Rounds up.
  uint64_t count(uint64_t total, uint64_t bytes_each) const;

  bool operator==(const CleanerAmount&) const = default;
};

// What nilfs_cleanerd.conf sets for `timestamp`. The defaults are those of the file that is
// shipped.
struct DaemonSettings {
  struct Pace {
    uint64_t segments = 0;
    double interval_seconds = 0;
    CleanerAmount min_reclaimable{};

    bool operator==(const Pace&) const = default;
  };

  CleanerAmount min_clean{10, CleanerAmount::Unit::kPercent};  // 0 cleans all the time
  CleanerAmount max_clean{20, CleanerAmount::Unit::kPercent};
  double check_seconds = 10;
  Pace usual{2, 5, {10, CleanerAmount::Unit::kPercent}};
  Pace urgent{4, 1, {1, CleanerAmount::Unit::kPercent}};  // below min_clean
  bool defers = true;
  double retry_seconds = 60;  // after a batch that there was no room to move

  bool operator==(const DaemonSettings&) const = default;
};

// An order of your own. As with ours, an emergency takes the emptiest segments first, and an idle
// volume is cleaned.
struct OwnOrder {
  // The best first. The candidates that it leaves out follow, oldest first.
  using Rank = std::function<std::vector<SegmentNumber>(const CleanerRequest&)>;

  std::string name;

  // Called for each mount, by any thread.
  std::function<Rank(uint64_t seed)> start;
};

struct CleanerChoice {
  enum class Kind {
    kOldest,
    kTimestamp,
    kGreedy,
    kCostBenefit,
    kWindowedGreedy,
    kDChoices,
    kRandom,
    kPatient,
  };

  Kind kind = Kind::kOldest;

  // The window, or d. 0 takes the kind's usual one.
  uint32_t width = 0;

  // Survivors are written oldest first, rather than file by file.
  bool sorts_by_age = false;

  // On an idle volume, all but `timestamp` work towards this share clean beyond the reserve.
  double idle_clean_percent = 10;

  DaemonSettings daemon{};

  // In place of `kind`.
  std::shared_ptr<const OwnOrder> own{};

  bool operator==(const CleanerChoice&) const = default;
};

struct CleanerKindInfo {
  CleanerChoice::Kind kind;
  std::string_view name;
  uint32_t usual_width = 0;  // 0 if it has none
};

// In the order of the enumeration.
inline constexpr auto kCleanerKinds = std::to_array<CleanerKindInfo>({
    {CleanerChoice::Kind::kOldest, "oldest"},
    {CleanerChoice::Kind::kTimestamp, "timestamp"},
    {CleanerChoice::Kind::kGreedy, "greedy"},
    {CleanerChoice::Kind::kCostBenefit, "cost-benefit"},
    {CleanerChoice::Kind::kWindowedGreedy, "windowed-greedy", 32},
    {CleanerChoice::Kind::kDChoices, "d-choices", 8},
    {CleanerChoice::Kind::kRandom, "random"},
    {CleanerChoice::Kind::kPatient, "patient"},
});

// A policy has state, so each mount needs its own. Only those that draw lots use the seed.
std::unique_ptr<CleanerPolicy> make_policy(const CleanerChoice& choice, uint64_t seed);

}  // namespace nilsim
