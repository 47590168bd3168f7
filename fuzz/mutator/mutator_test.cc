#include "fuzz/mutator/mutator.h"

#include <set>

#include <boost/test/unit_test.hpp>

#include "fuzz/mutator/packing.h"
#include "fuzz/seeds/seeds.h"
#include "oracles/checker/checker.h"

namespace nilsim::fuzz {

BOOST_AUTO_TEST_SUITE(Mutator)

BOOST_AUTO_TEST_CASE(AnyBytesAreAnImageThatPacksWithNoLoss) {
  workload::Random random(1, workload::Stream::kFaults);
  for (int round = 0; round < 200; ++round) {
    std::string input(random.below(200), '\0');
    for (char& byte : input) byte = static_cast<char>(random.one_in(2) ? 0 : random.below(24));
    if (input.size() >= 4) input[2] = input[3] = 0;
    SparseImage image = unpack(input);
    SparseImage again = unpack(must(pack(image)));
    BOOST_REQUIRE(image.size_bytes() == again.size_bytes());
    BOOST_TEST(must(image.read(0, image.size_bytes()))
                   .same_contents(must(again.read(0, again.size_bytes()))));
  }
}

BOOST_AUTO_TEST_CASE(MutantsKeepTheirChecksumsAndReachEveryStructure) {
  const Inputs seeds = image_seeds();
  std::set<std::string_view> structures;
  std::set<std::string> rules;
  for (uint64_t seed = 0; seed < 1500; ++seed) {
    workload::Random random(seed, workload::Stream::kFaults);
    SparseImage image = unpack(random.pick(seeds));
    const std::vector<Edit> edits = must(mutate(image, random));
    structures.insert(edits.at(0).structure);
    // These change what a checksum covers, or where it is sought.
    const std::set<std::string_view> framing{"s_magic",     "s_bytes",    "s_log_block_size",
                                             "s_last_pseg", "ss_nblocks", "ss_flags",
                                             "ss_sumbytes", "su_nblocks"};
    const auto report = checker::check(image, {.scrub = true});
    if (!report ||
        std::ranges::any_of(edits, [&](const Edit& each) { return framing.contains(each.field); }))
      continue;
    for (const checker::Finding& finding : report->findings) {
      rules.insert(finding.rule);
      BOOST_TEST(finding.message.find("sum does not match") == std::string::npos,
                 "seed " << seed << ", " << edits[0].field << ": " << finding.message);
    }
  }
  BOOST_TEST(structures.size() == 18);
  BOOST_TEST(rules.size() >= 40);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::fuzz
