// The policies by themselves, on segments that are made up.
#include <algorithm>

#include <boost/test/unit_test.hpp>

#include "engine/cleaner/choice.h"

namespace nilsim {
namespace {

using PolicyKind = CleanerChoice::Kind;
using Numbers = std::vector<uint64_t>;

// Segment n was written at the time n, and has 100 blocks.
CleanerRequest request_for(const std::vector<SegmentContents>& segments) {
  CleanerRequest request{.candidates = {},
                         .contents = [=](SegmentNumber each) { return segments.at(raw(each)); },
                         .blocks_per_segment = 100,
                         .block_size = 4096,
                         .now_seconds = 1000,
                         .last_ordinary_write_seconds = 1000};
  for (size_t i = segments.size(); i-- > 0;)
    request.candidates.push_back({SegmentNumber{i}, static_cast<int64_t>(i), 100});
  return request;
}

Numbers numbers_of(const std::vector<SegmentNumber>& segments) {
  Numbers numbers;
  for (const SegmentNumber each : segments) numbers.push_back(raw(each));
  return numbers;
}

Numbers ranked(const CleanerChoice& choice, const CleanerRequest& request, uint64_t seed = 1) {
  return numbers_of(make_policy(choice, seed)->rank(request));
}

struct Daemon {
  bool is_due(uint64_t clean, int64_t seconds) const {
    return policy->is_due({100, clean, 8, uint64_t{100} * 4096}, {seconds});
  }

  std::unique_ptr<CleanerPolicy> policy = make_policy({PolicyKind::kTimestamp}, 0);
};

}  // namespace

BOOST_AUTO_TEST_SUITE(Policies)

BOOST_AUTO_TEST_CASE(EachHasItsOwnOrder) {
  const CleanerRequest request =
      request_for({{90, 0, 0, 900}, {70, 0, 0, 800}, {80, 0, 0, 10}, {20, 0, 0, 5}});
  BOOST_TEST(ranked({PolicyKind::kOldest}, request) == (Numbers{0, 1, 2, 3}));
  BOOST_TEST(ranked({PolicyKind::kGreedy}, request) == (Numbers{3, 1, 2, 0}));
  BOOST_TEST(ranked({PolicyKind::kCostBenefit}, request) == (Numbers{1, 0, 3, 2}));
  BOOST_TEST(ranked({PolicyKind::kWindowedGreedy, 2}, request) == (Numbers{1, 2, 3, 0}));
  BOOST_TEST(ranked({PolicyKind::kDChoices, 4}, request) == (Numbers{3, 1, 2, 0}));
}

BOOST_AUTO_TEST_CASE(AllRankEveryCandidateAndTakeTheEmptiestInAnEmergency) {
  CleanerRequest request = request_for({{100}, {0}, {100}, {50}});
  for (const CleanerKindInfo& each : kCleanerKinds) {
    request.is_emergency = false;
    BOOST_TEST(std::ranges::is_permutation(ranked({each.kind}, request), Numbers{0, 1, 2, 3}));
    request.is_emergency = true;
    BOOST_TEST(ranked({each.kind}, request) == (Numbers{1, 3, 2, 0}));
    BOOST_TEST(ranked({each.kind}, request_for({})).empty());
  }
}

BOOST_AUTO_TEST_CASE(WantingFewerDoesNotChangeTheFirst) {
  std::vector<SegmentContents> segments;
  segments.reserve(50);
  for (uint64_t i = 0; i < 50; ++i) segments.push_back({100 - i * i % 97, 0, 0, i * 7 % 23});
  CleanerRequest request = request_for(segments);
  for (const CleanerKindInfo& each : kCleanerKinds) {
    request.most_wanted = SIZE_MAX;
    const Numbers all = ranked({each.kind, 4}, request);
    request.most_wanted = 5;
    const Numbers few = ranked({each.kind, 4}, request);
    BOOST_TEST((few.size() >= 5 && std::equal(all.begin(), all.begin() + 5, few.begin())));
  }
}

BOOST_AUTO_TEST_CASE(LotsFollowTheSeedAndTwoChoicesNeverTakeTheFullest) {
  const CleanerRequest request = request_for({{10}, {20}, {30}, {40}});
  std::array<int, 4> by_lot{};
  std::array<int, 4> by_two{};
  const auto random = make_policy({PolicyKind::kRandom}, 1);
  const auto two = make_policy({PolicyKind::kDChoices, 2}, 1);
  for (int i = 0; i < 600; ++i) {
    ++by_lot.at(raw(random->rank(request)[0]));
    ++by_two.at(raw(two->rank(request)[0]));
  }
  BOOST_TEST(std::ranges::min(by_lot) > 110);
  BOOST_TEST((by_two[0] > by_two[1] && by_two[1] > by_two[2] && by_two[2] > 0 && by_two[3] == 0));
  BOOST_TEST(ranked({PolicyKind::kRandom}, request, 7) ==
             ranked({PolicyKind::kRandom}, request, 7));
}

BOOST_AUTO_TEST_CASE(PatientWaitsForWhatIsAboutToBeLetGo) {
  CleanerRequest request = request_for({{10, 0, 30, 99}, {10, 30, 0, 99}, {50, 0, 0, 99}});
  request.protection_age = 2;
  request.snapshot_age = 10;
  BOOST_TEST(ranked({PolicyKind::kPatient}, request) == (Numbers{2, 1, 0}));
  // A snapshot that has lasted will last.
  request.snapshot_age = 10'000;
  BOOST_TEST(ranked({PolicyKind::kPatient}, request) == (Numbers{1, 2, 0}));
}

BOOST_FIXTURE_TEST_CASE(TheDaemonRunsFromTheLowMarkToTheHigh, Daemon) {
  BOOST_TEST(!is_due(18, 0));
  BOOST_TEST(!is_due(17, 9));
  BOOST_TEST(is_due(17, 10));
  BOOST_TEST(is_due(28, 11));
  BOOST_TEST(!is_due(28, 15));
  BOOST_TEST(is_due(28, 16));
  BOOST_TEST(!is_due(29, 21));
  BOOST_TEST(!is_due(18, 31));
  BOOST_TEST(is_due(17, 0));
}

BOOST_FIXTURE_TEST_CASE(ItDefersABatchThatWinsTooLittleUnlessSpaceIsShort, Daemon) {
  const CleanerRequest request = request_for({{100}, {81}, {99}, {99}, {0}});
  BOOST_TEST(is_due(17, 0));
  const CleanerStep urgent = policy->step(request);
  BOOST_TEST((numbers_of(urgent.segments) == Numbers{0, 1, 2, 3} && !urgent.defers));
  // Nothing was cleaned, for lack of room.
  BOOST_TEST(!is_due(20, 59));
  BOOST_TEST(is_due(20, 60));
  const CleanerStep usual = policy->step(request);
  BOOST_TEST((numbers_of(usual.segments) == Numbers{0, 1} && usual.defers));
  BOOST_TEST(!policy->step(request_for({{100}, {80}})).defers);
}

BOOST_FIXTURE_TEST_CASE(ItSparesWhatIsProtectedAndItsOwnOutput, Daemon) {
  CleanerRequest request = request_for({{0}, {0}, {0}, {0}});
  BOOST_TEST(is_due(17, 1000));
  request.last_ordinary_write_seconds = 2;
  BOOST_TEST(numbers_of(policy->step(request).segments) == (Numbers{0, 1}));
  request.protection_seconds = 999;
  BOOST_TEST(numbers_of(policy->step(request).segments) == (Numbers{0}));
  request.candidates[0].modified_seconds = 1001;
  BOOST_TEST(numbers_of(policy->step(request).segments) == (Numbers{0, 3}));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim
