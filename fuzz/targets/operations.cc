#include "fuzz/targets/operations.h"

#include <cstdlib>

#include "fuzz/targets/property.h"
#include "scenarios/run.h"

namespace nilsim::fuzz {
namespace {

workload::Kind kind_of(char byte) {
  using enum workload::Kind;
  // Most bytes stand for the calls that a crash has most to do with.
  constexpr std::array kCommon{kWrite, kWrite,     kWrite, kCreate,
                               kFsync, kFdatasync, kClean, kPowerCut};
  const auto value = static_cast<uint8_t>(byte);
  constexpr int kKinds = static_cast<int>(kPowerCut) + 1;
  return value < 3 * kKinds ? static_cast<workload::Kind>(value % kKinds)
                            : kCommon.at(value % kCommon.size());
}

}  // namespace

scenario::Case case_of(std::string_view input) {
  const uint64_t seed = simdisk::hash_text(input.substr(0, kStepBytes));
  scenario::Case made{.setup = scenario::Setup::draw(seed, {.blocks_per_segment = 16}),
                      .faults = {false, false, false},
                      .seed = seed};
  if (const char* bug = std::getenv("NILSIM_FUZZ_BUG"))
    made.setup.mount.bug = must(scenario::parse_bug(bug));

  model::Model model(made.setup.rules(), made.setup.origin());
  workload::Random swarm(seed, workload::Stream::kSwarm);
  workload::Style style = workload::Style::draw(swarm, made.setup.rules().shape);
  style.hazards = {true, true, true, true, true};
  workload::Workload& operations = made.operations;
  input = input.substr(0, kMostOperationBytes);
  for (size_t at = kStepBytes; at < input.size(); at += kStepBytes) {
    workload::Random random(simdisk::hash_text(input.substr(at + 1, kStepBytes - 1)),
                            workload::Stream::kWorkload);
    operations.push_back(draw_operation(kind_of(input[at]), random, style, model.world(),
                                        operations.empty() ? nullptr : &operations.back()));
    model.rehearse(operations.back());
  }
  return made;
}

void run_as_operations(std::string_view input) {
  const scenario::RunResult result = require(scenario::run(case_of(input)), "any bytes are a case");
  if (result.violation)
    broken("the run keeps its invariants", result.kind + ": " + result.violation->summary);
}

}  // namespace nilsim::fuzz
