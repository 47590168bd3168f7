#include "scenarios/findings/story_parts.h"

#include <boost/test/unit_test.hpp>

namespace nilsim::scenario {
namespace {

// Requests are w for a write, W for a forced one and f for a flush. Fates are letters too.
std::string fates_after(std::string_view requests, const simdisk::CrashPlan& plan) {
  using Request = Story::Request;
  std::vector<Request> sent(requests.size());
  std::vector<Request*> all;
  for (Request& each : sent) {
    const char letter = requests[all.size()];
    each = {letter == 'f' ? Request::Kind::kFlush : Request::Kind::kWrite, all.size(),
            letter == 'W'};
    all.push_back(&each);
  }
  assign_fates(all, plan);
  std::string fates;
  for (const Request& each : sent)
    fates += std::string_view("dkulth").at(static_cast<size_t>(each.fate));
  return fates;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(stories)

BOOST_AUTO_TEST_CASE(OnlyAFlushThatCompletedMakesWritesDurable) {
  BOOST_TEST(fates_after("wfwWf", {4}) == "ddkdu");
  BOOST_TEST(fates_after("wfwWf", {5}) == "ddddd");
}

BOOST_AUTO_TEST_CASE(AWriteInFlightMayBeTorn) {
  BOOST_TEST(fates_after("wwW", {2, {{0}}}) == "lku");
  BOOST_TEST(fates_after("wwW", {2, {{2, 512, {true, false}}}}) == "kkt");
}

BOOST_AUTO_TEST_CASE(ABreachHarmsEvenADurableWrite) {
  BOOST_TEST(fates_after("wwf", {3, {}, {{simdisk::Breach::Kind::kRot, 1}}}) == "dhd");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace nilsim::scenario
