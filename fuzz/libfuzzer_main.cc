// libFuzzer's entry points, for the target that $NILSIM_FUZZ_TARGET names.
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "fuzz/mutator/mutator.h"
#include "fuzz/mutator/packing.h"
#include "fuzz/targets/target.h"

namespace nilsim::fuzz {
namespace {

const Target* chosen_target = nullptr;
bool knows_format = true;

// Nothing where changing plain bytes is to have its turn.
std::optional<std::string> mutated_image(std::string_view input, unsigned seed) {
  workload::Random random(seed, workload::Stream::kFaults);
  if (random.one_in(chosen_target->aim == Part::kSuperblock ? 3 : 16)) return std::nullopt;
  // Damage piles up in a corpus, but the strongest properties are about images that are sound.
  static const Inputs seeds = chosen_target->seeds();
  if (random.one_in(4)) input = random.pick(seeds);
  if (chosen_target->mutate) return chosen_target->mutate(input, random);
  SparseImage image = unpack(input);
  if (!mutate(image, random, chosen_target->aim)) return std::nullopt;
  return must(pack(image));
}

}  // namespace
}  // namespace nilsim::fuzz

// NOLINTBEGIN(readability-identifier-naming): the names are libFuzzer's
extern "C" {

size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t most);

int LLVMFuzzerInitialize(int* /*count*/, char*** /*words*/) {
  using namespace nilsim::fuzz;
  const char* name = std::getenv("NILSIM_FUZZ_TARGET");
  const auto found = find_target(name ? name : "");
  if (!found) {
    std::fprintf(stderr, "NILSIM_FUZZ_TARGET: %s\n", found.error().message.c_str());
    std::exit(2);
  }
  chosen_target = *found;
  knows_format =
      (chosen_target->input == Target::Input::kImage || chosen_target->mutate != nullptr) &&
      !std::getenv("NILSIM_FUZZ_BYTES_ONLY");
  return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    nilsim::fuzz::chosen_target->run({reinterpret_cast<const char*>(data), size});
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    std::abort();
  }
  return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size, size_t most, unsigned seed) {
  using namespace nilsim::fuzz;
  const auto image =
      knows_format ? mutated_image({reinterpret_cast<char*>(data), size}, seed) : std::nullopt;
  if (!image || image->size() > most) return LLVMFuzzerMutate(data, size, most);
  std::memcpy(data, image->data(), image->size());
  return image->size();
}
}
// NOLINTEND(readability-identifier-naming)
