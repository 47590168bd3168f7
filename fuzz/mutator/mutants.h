// What `nilsim image mutate`, `pack` and `unpack` do. None changes the file that it reads.
#pragma once

#include "fuzz/mutator/mutator.h"
#include "scenarios/images/image_device.h"

namespace nilsim::fuzz {

struct MutantOptions {
  uint64_t first_seed = 1;
  uint64_t seeds = 1;
  uint64_t changes = 1;  // in each
  std::optional<Part> aim{};

  // For one seed. Otherwise each is written to `folder`, as mutant-SEED.img.
  std::optional<std::filesystem::path> file{};
  std::filesystem::path folder = "nilsim-out";

  // Asked before each mutant.
  std::function<bool()> is_interrupted{};
};

struct Mutant {
  uint64_t seed = 0;
  std::filesystem::path path{};
  std::vector<Edit> edits{};
};

// A mutant depends only on the image, its seed, `changes` and `aim`.
Result<std::vector<Mutant>> write_mutants(const images::ImageLocation& location,
                                          const MutantOptions& options);

Result<Part> parse_part(std::string_view word);

Result<> pack_file(const std::filesystem::path& image, const std::filesystem::path& input);
Result<> unpack_file(const std::filesystem::path& input, const std::filesystem::path& image);

// All the bytes of a fuzzer's input.
Result<std::string> read_input(const std::filesystem::path& path);

}  // namespace nilsim::fuzz
