// Workload operations as RapidCheck state commands, for properties of your own. Link rapidcheck and
// nilsim::scenarios.
//
//   rc::check([] { nilsim::property::check(nilsim::scenario::Setup{}); });
#pragma once

#include <ostream>

#include <rapidcheck.h>
#include <rapidcheck/state.h>

#include "scenarios/run.h"
#include "workloads/workload_text.h"

namespace nilsim::property {

// RapidCheck's model: what commands are generated from.
struct State {
  explicit State(const scenario::Setup& setup, uint64_t style_seed = 0)
      : model(setup.rules(), setup.origin()) {
    workload::Random random(style_seed, workload::Stream::kWorkload);
    style = workload::Style::draw(random, model.rules().shape);
  }

  model::Model model;
  workload::Style style;
  std::optional<workload::Operation> previous;
};

// Fails the property, with what was expected and found, if there is a violation.
inline void require_none(const std::optional<model::Violation>& violation) {
  if (!violation) return;
  std::string text = std::string(name_of(violation->invariant)) + ": " + violation->summary;
  for (const std::string& line : violation->expected) text += "\n  expected " + line;
  for (const std::string& line : violation->found) text += "\n  found    " + line;
  RC_FAIL(text);
}

template <class T>
T value_of(Result<T> result) {
  if (!result) RC_FAIL(result.error().describe());
  return std::move(*result);
}

// RapidCheck's system under test: the engine on a simulated disk, with the oracle beside it.
class System {
 public:
  explicit System(const scenario::Setup& setup)
      : execution_(value_of(scenario::Execution::prepare(setup))) {
    require_none(execution_->mount());
  }

  // If the operation ends the boot, its crash states are checked before the next begins.
  void apply(const workload::Operation& operation) {
    require_none(execution_->apply(operation));
    if (!execution_->cut()) return;
    search({});
    require_none(execution_->restart());
  }

  const Volume& volume() const { return execution_->volume(); }

  // Unmounts, and then crashes the whole history in every way that `faults` allows.
  scenario::Totals check_crashes(simdisk::Faults faults = {}) {
    require_none(execution_->unmount());
    search(faults);
    scenario::Totals totals = execution_->totals();
    return totals += searched_;
  }

 private:
  void search(simdisk::Faults faults) {
    const scenario::RunResult result = value_of(scenario::search_crashes(*execution_, faults, 0));
    require_none(result.violation);
    searched_ += result.totals;
  }

  scenario::Totals searched_;
  std::unique_ptr<scenario::Execution> execution_;
};

// Derive from it to add commands of your own.
using Command = rc::state::Command<State, System>;
using CommandRef = std::shared_ptr<const Command>;

// It has no precondition: the model predicts the errno of an operation that makes no sense.
class OperationCommand : public Command {
 public:
  explicit OperationCommand(workload::Operation operation) : operation_(std::move(operation)) {}

  void apply(State& state) const override {
    state.model.rehearse(operation_);
    state.previous = operation_;
  }
  void run(const State& /*before*/, System& system) const override { system.apply(operation_); }
  void show(std::ostream& out) const override { out << workload::to_text(operation_); }

 private:
  workload::Operation operation_;
};

// Draws one operation as the generator of `nilsim run` would.
inline rc::Gen<CommandRef> any_operation(const State& state) {
  const auto seeds =
      rc::gen::noShrink(rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<uint64_t>()));
  return rc::gen::map(seeds,
                      [world = state.model.world(), style = state.style,
                       previous = state.previous](uint64_t seed) -> CommandRef {
                        workload::Random random(seed, workload::Stream::kWorkload);
                        return std::make_shared<OperationCommand>(
                            next_operation(random, style, world, previous ? &*previous : nullptr));
                      });
}

// Runs generated commands and then their crashes. Call it inside a property.
template <class Generate = decltype(&any_operation)>
scenario::Totals check(const scenario::Setup& setup, Generate generate = &any_operation,
                       simdisk::Faults faults = {}) {
  const State initial(setup, *rc::gen::noShrink(rc::gen::arbitrary<uint64_t>()));
  System system(setup);
  rc::state::check(initial, system, generate);
  return system.check_crashes(faults);
}

}  // namespace nilsim::property
