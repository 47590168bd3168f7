#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

namespace nilsim::model {

enum class Invariant {
  kResult,
  kMount,
  kAtomicity,
  kDurability,
  kSnapshot,
  kCleaning,
  kStructure,
  kIdempotence,
  kProgress,
  kApplication,  // a user's own check of a recovered tree
};

constexpr std::array<std::string_view, 10> kInvariantNames{
    "result",   "mount",     "atomicity",   "durability", "snapshot",
    "cleaning", "structure", "idempotence", "progress",   "application"};

constexpr std::string_view name_of(Invariant invariant) {
  return kInvariantNames.at(static_cast<size_t>(invariant));
}

struct Violation {
  Invariant invariant = Invariant::kResult;
  std::string summary;
  std::vector<std::string> expected{};  // lines
  std::vector<std::string> found{};
};

}  // namespace nilsim::model
