// CrashJudge: what befalls a recovery itself.
#include <fmt/core.h>

#include "scenarios/judging/checks.h"
#include "scenarios/judging/crash_judge.h"
#include "scenarios/judging/idempotence.h"

namespace nilsim::scenario {

using simdisk::CrashPlan;

Result<CrashJudge::Verdict> CrashJudge::crash_recovery(simdisk::CrashState& state,
                                                       const Recovery& first) {
  const simdisk::Trace trace = TRY(recoverer_.trace(state.disk));
  simdisk::CrashStates inner_states(simdisk::Overlay::on(state.disk), trace);
  inner_states.keep_notes(options_.reuse);

  Result<Verdict> verdict = std::nullopt;
  for_each_crash_plan(trace, options_.faults, state.fingerprint, [&](const CrashPlan& plan) {
    verdict = inner_states.build(plan).map([&](simdisk::CrashState&& inner) {
      // A fingerprint is a sum over the changes, so those of stacked states add up.
      const Result<const Recovery*> second =
          recover(state.fingerprint + inner.fingerprint, inner.disk);
      return check_idempotence(
          *first.observation,
          second.map([](const Recovery* each) { return each->observation.get(); }), plan);
    });
    return verdict && !*verdict;
  });

  return verdict;
}

Result<CrashJudge::Verdict> CrashJudge::fail_recovery(const CrashPlan& plan,
                                                      simdisk::CrashState& state,
                                                      const Recovery& first) {
  using Request = simdisk::SimDisk::Request;
  constexpr uint64_t kSuperblocks = 2;  // which are read first
  constexpr uint64_t kFailedReads = 24;
  constexpr uint64_t kFailedWrites = 4;
  const uint64_t stride = divide_up(first.read_blocks, kFailedReads);
  std::vector<std::tuple<Request, std::string_view, uint64_t>> failures{
      {Request::kFlush, "flush", 0}, {Request::kFlush, "flush", 1}};
  for (uint64_t i = 0; i < kFailedWrites; ++i) failures.emplace_back(Request::kWrite, "write", i);
  for (uint64_t i = 0; i < first.read_blocks; i += i < kSuperblocks ? 1 : stride)
    failures.emplace_back(Request::kRead, "read", i);

  for (const auto& [request, name, skipped] : failures) {
    const simdisk::Trace trace = recoverer_.trace_with_failure(state.disk, request, skipped);
    simdisk::CrashStates inner_states(simdisk::Overlay::on(state.disk), trace);
    simdisk::CrashState inner = TRY(inner_states.build({trace.events.size()}));
    const Result<const Recovery*> second =
        recover(state.fingerprint + inner.fingerprint, inner.disk);
    Verdict verdict = second ? judge_recovered_tree(plan, *(*second)->observation, inner.disk, true)
                             : unmountable(second.error());
    if (!verdict) verdict = check_structure((*second)->observation->structure_errors);
    if (!verdict) continue;
    verdict->invariant = model::Invariant::kIdempotence;
    verdict->summary =
        fmt::format("after a recovery whose {} {} failed, {}", name, skipped, verdict->summary);
    return verdict;
  }
  return std::nullopt;
}

}  // namespace nilsim::scenario
