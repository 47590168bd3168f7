#pragma once

#include <array>
#include <cstdint>
#include <optional>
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

// Where in a tree something is wrong.
struct Place {
  std::string path;
  std::optional<uint64_t> offset{};  // of the first KiB of its contents that differs
};

struct Violation {
  Invariant invariant = Invariant::kResult;
  std::string summary;
  std::vector<std::string> expected{};  // lines
  std::vector<std::string> found{};

  // A word that sets it apart from other violations of the invariant, or empty.
  std::string detail{};

  // What the first lines are about, if they compare trees.
  std::vector<Place> places{};
};

}  // namespace nilsim::model
