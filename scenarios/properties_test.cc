#include "scenarios/properties.h"

#include <boost/test/unit_test.hpp>
#include <rapidcheck/boost_test.h>

namespace nilsim::property {
namespace {

// What a user might add: a command that looks at the volume and asserts something of its own.
class RootHasItsNames final : public Command {
 public:
  void run(const State& before, System& system) const override {
    const Tree tree = system.volume().tree();
    RC_ASSERT(value_of(tree.readdir(Tree::root())).size() ==
              before.model.state()->files().at(model::kRoot).children.size());
  }
};

}  // namespace

BOOST_AUTO_TEST_SUITE(Properties)

RC_BOOST_PROP(AnyOperationsSurviveAnyCrash, ()) {
  const auto seed = *rc::gen::noShrink(rc::gen::arbitrary<uint64_t>());
  RC_ASSERT(check(scenario::Setup::draw(seed)).crash_states > 0U);
}

RC_BOOST_PROP(UsersCanAddCommands, ()) {
  scenario::Setup roomy;
  roomy.size_bytes = 64U << 20U;
  const auto generate = [](const State& state) {
    return rc::gen::weightedOneOf<CommandRef>(
        {{9, any_operation(state)},
         {1, rc::gen::just<CommandRef>(std::make_shared<RootHasItsNames>())}});
  };
  check(roomy, generate, {.reorder = false, .tear = false});
}

BOOST_AUTO_TEST_CASE(APlantedBugFailsTheProperty) {
  scenario::Setup setup;
  setup.mount.bug = Bug::kFsyncWithoutFlush;
  rc::detail::FailureResult failure;
  BOOST_REQUIRE(rc::detail::checkTestable([&] { check(setup); }).match(failure));
  BOOST_TEST(failure.description.find("durability") != std::string::npos);
  BOOST_TEST(failure.counterExample.back().second.find("fsync") != std::string::npos);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::property
