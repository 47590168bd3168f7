#include "scenarios/traces/history.h"

#include <boost/test/unit_test.hpp>

namespace nilsim::traces {
namespace {

// Checkpoint N holds tree N, and a roll-forward adds 100.
Recovered state_at(uint64_t checkpoint, bool rolls_forward = false,
                   const std::function<void(scenario::Observation&)>& change = {}) {
  scenario::Observation seen{checkpoint + (rolls_forward ? 100 : 0)};
  for (uint64_t number = 1; number <= checkpoint; ++number)
    seen.checkpoints.push_back({{CheckpointNumber{number}}, number});
  if (rolls_forward) seen.checkpoints.push_back({{CheckpointNumber{checkpoint + 1}}, seen.tree});
  if (change) change(seen);
  return {{.checkpoint = CheckpointNumber{checkpoint}, .salvaged_blocks = rolls_forward ? 1U : 0U},
          std::make_shared<const scenario::Observation>(std::move(seen))};
}

struct ThreeStates {
  ThreeStates() {
    history.add(0, state_at(2));
    history.add(1, state_at(2, true));
    history.add(2, state_at(3));
  }

  std::string_view broken_by(const Recovered& recovered) const {
    const auto verdict = history.judge(recovered);
    return verdict ? name_of(verdict->invariant) : "nothing";
  }

  InOrderHistory history;
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(InOrderHistories, ThreeStates)

BOOST_AUTO_TEST_CASE(OnlyTreesSinceTheFlushAreAllowed) {
  for (const Recovered& held : {state_at(2), state_at(2, true), state_at(3)})
    BOOST_TEST(broken_by(held) == "nothing");
  BOOST_TEST(broken_by(state_at(1)) == "durability");
  BOOST_TEST(broken_by(state_at(3, true)) == "atomicity");
  BOOST_TEST(broken_by(state_at(3, false, [](auto& seen) { seen.tree = damage("x"); })) ==
             "atomicity");
}

BOOST_AUTO_TEST_CASE(GoingBackInOrderDoesNotMakeATreeAllowed) {
  history.add(3, state_at(1));
  BOOST_TEST(broken_by(state_at(1)) == "durability");
}

BOOST_AUTO_TEST_CASE(SnapshotsAndCheckpointsMustBeTheHistorys) {
  using Change = std::function<void(scenario::Observation&)>;
  for (const Change& change :
       std::initializer_list<Change>{[](auto& seen) { seen.snapshots = {1}; },
                                     [](auto& seen) { seen.checkpoints[0].digest = 7; },
                                     [](auto& seen) { seen.checkpoints[0].digest = damage("x"); },
                                     [](auto& seen) { seen.checkpoints[0].info.number = {}; }})
    BOOST_TEST(broken_by(state_at(3, false, change)) == "snapshot");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::traces
