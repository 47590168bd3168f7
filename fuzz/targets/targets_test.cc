#include <boost/test/unit_test.hpp>

#include "fuzz/minimise.h"
#include "fuzz/mutator/mutants.h"
#include "fuzz/mutator/packing.h"
#include "fuzz/seeds/seeds.h"
#include "fuzz/targets/operations.h"
#include "fuzz/targets/property.h"
#include "fuzz/targets/reading.h"
#include "simdisk/sim_clock.h"

namespace nilsim::fuzz {
namespace {

void expect_to_pass(const Target& target, const std::string& input, const std::string& name) {
  try {
    target.run(input);
  } catch (const std::exception& error) {
    BOOST_ERROR(target.name << ", " << name << ": " << error.what());
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(Targets)

BOOST_AUTO_TEST_CASE(EachPassesItsSeedsAndTheEmptyInput) {
  for (const Target& target : targets()) {
    const Inputs seeds = target.seeds();
    for (size_t i = 0; i < seeds.size(); ++i) {
      BOOST_TEST(seeds[i].size() <= target.most_bytes, target.name << ", seed " << i);
      expect_to_pass(target, seeds[i], std::to_string(i));
    }
    expect_to_pass(target, "", "empty");
  }
}

BOOST_AUTO_TEST_CASE(ImageTargetsPassMutantsOfTheirSeeds) {
  workload::Random random(1, workload::Stream::kFaults);
  for (const Target& target : targets()) {
    if (target.input != Target::Input::kImage) continue;
    const Inputs seeds = target.seeds();
    for (int round = 0; round < 300; ++round) {
      SparseImage image = unpack(random.pick(seeds));
      if (mutate(image, random, target.aim))
        expect_to_pass(target, must(pack(image)), "mutant " + std::to_string(round));
    }
  }
}

BOOST_AUTO_TEST_CASE(XfsPassesMutantsOfItsSeeds) {
  workload::Random random(1, workload::Stream::kFaults);
  const Target& target = *must(find_target("xfs"));
  for (std::string input : target.seeds()) {
    for (int round = 0; round < 20; ++round) {
      input = target.mutate(input, random);
      expect_to_pass(target, input, "mutant " + std::to_string(round));
    }
  }
}

BOOST_AUTO_TEST_CASE(TheSeedImagesAreSound) {
  for (const std::string& seed : image_seeds()) {
    SparseImage image = unpack(seed);
    BOOST_CHECK_NO_THROW(must(check_image(image)));
  }
}

// An image that broke one target is given to all that take images.
BOOST_AUTO_TEST_CASE(FindingsStayMended) {
  size_t replayed = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(NILSIM_REGRESSIONS)) {
    if (!entry.is_regular_file()) continue;
    const Target& finder = *must(find_target(entry.path().parent_path().filename().string()));
    for (const Target& target : targets()) {
      if (&target == &finder ||
          (target.input == Target::Input::kImage && finder.input == target.input))
        expect_to_pass(target, must(read_input(entry)), entry.path().filename());
    }
    ++replayed;
  }
  BOOST_TEST(replayed > 0);
}

BOOST_AUTO_TEST_CASE(OperationsShowAPlantedBug) {
  const Target& target = *must(find_target("operations"));
  const Inputs seeds = target.seeds();
  ::setenv("NILSIM_FUZZ_BUG", "unmount-skips-commit", 1);
  const auto failing = std::ranges::find_if(
      seeds, [&](const auto& each) { return failure_of(target, each).has_value(); });
  const std::string smallest = failing == seeds.end() ? "" : must(minimise(target, *failing));
  ::unsetenv("NILSIM_FUZZ_BUG");
  BOOST_REQUIRE(failing != seeds.end());
  BOOST_TEST(smallest.size() < failing->size());
  BOOST_TEST(!failure_of(target, smallest));
}

BOOST_AUTO_TEST_CASE(ATextIsMinimisedToWhatFails) {
  const auto run = [](std::string_view input) {
    require(input.find("bad") == std::string::npos, "good");
  };
  const Target target{"text", Target::Input::kText, run, nullptr};
  BOOST_TEST(must(minimise(target, "one\na bad line\nthree\n")) == "bad");
  BOOST_TEST(!minimise(target, "one"));
}

BOOST_AUTO_TEST_CASE(AMinimisedImageKeepsItsChecksums) {
  const auto run = [](std::string_view input) {
    SparseImage image = unpack(input);
    const simdisk::SimClock clock;
    const auto volume = Volume::mount(image, clock, {.read_only = true});
    require(!volume || !volume->tree().resolve("/d/e"), "no such name");
  };
  const Target target{"image", Target::Input::kImage, run, nullptr};
  const std::string seed = image_seeds().at(4);
  const std::string smallest = must(minimise(target, seed));
  BOOST_TEST(smallest.size() < seed.size() / 2);
  BOOST_TEST(failure_of(target, smallest).has_value());
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::fuzz
