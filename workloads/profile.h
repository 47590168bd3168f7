// Named kinds of workload. Within one, each seed turns on its own mix of operations.
#pragma once

#include <span>
#include <string_view>

#include "workloads/generator.h"
#include "workloads/text.h"

namespace nilsim::workload {

constexpr uint64_t kSmallProfileLength = 100;

struct Profile {
  std::string_view name;
  std::string_view summary;

  // Turns a general style into this kind.
  void (*adapt)(Style& style, Random& random, const Shape& shape);

  // The volume that it needs; a seed draws what is left out.
  std::optional<uint32_t> block_size{};
  std::optional<uint32_t> blocks_per_segment{};
  std::optional<uint64_t> size_bytes{};

  // Every seed has the same mix, faults and options, so that speeds can be compared.
  bool is_yardstick = false;

  Style style(Random& random, const Shape& shape, const Hazards& hazards) const;
};

std::span<const Profile> profiles();
Parsed<const Profile*> find_profile(std::string_view name);

// For a campaign that names none. Never the yardstick.
const Profile& draw_profile(Random& random);

}  // namespace nilsim::workload
