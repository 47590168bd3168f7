// What a fuzzer can be pointed at (docs/fuzzing.md). Nothing here needs libFuzzer or clang.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/result.h"
#include "fuzz/mutator/layouts.h"
#include "workloads/random.h"

namespace nilsim::fuzz {

using Inputs = std::vector<std::string>;

struct Target {
  enum class Input { kImage, kText, kBytes };

  std::string_view name;
  Input input = Input::kBytes;

  // Takes any bytes. Throws if a property breaks, as a failed assertion does.
  void (*run)(std::string_view input);

  Inputs (*seeds)();
  size_t most_bytes = 0;  // of an input
  std::optional<Part> aim{};

  // For a format of which the image mutator knows nothing.
  std::string (*mutate)(std::string_view input, workload::Random& random) = nullptr;
};

std::span<const Target> targets();
Result<const Target*> find_target(std::string_view name);

}  // namespace nilsim::fuzz
