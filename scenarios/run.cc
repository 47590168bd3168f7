#include "scenarios/run.h"

#include "scenarios/linux/driver_runner.h"
#include "scenarios/other_fs/other_fs_runner.h"

namespace nilsim::scenario {
namespace {

Result<std::unique_ptr<Runner>> prepare_runner(const Case& recorded, const RunOptions& options) {
  if (recorded.target == Target::kEngine) return Execution::prepare(recorded.setup);
  if (!options.driver) return fail(EINVAL, "the case is for Linux, but there is no guest");
  if (!recorded.setup.is_nilfs2())
    return OtherFsRunner::prepare(recorded.setup, recorded.operations, *options.driver);
  return DriverRunner::prepare(recorded.setup, recorded.operations, *options.driver);
}

Result<RunResult> run_with(const Case& recorded, const RunOptions& options,
                           const std::function<Result<bool>(Search&, const Boot&)>& judge) {
  Search search(recorded.faults, recorded.seed, options, recorded.kind);
  const std::unique_ptr<Runner> runner = TRY(prepare_runner(recorded, options));
  Runner::Verdict verdict = TRY(run_boots(*runner, recorded.operations,
                                          [&](const Boot& boot) { return judge(search, boot); }));
  RunResult& result = search.result();
  result.totals += runner->totals();
  result.digest = simdisk::hash_pair(simdisk::hash_pair(result.digest, runner->digest()),
                                     runner->trace_digest());
  result.failures = runner->failures();
  if (verdict) search.take(*runner, std::move(*verdict));
  return std::move(result);
}

}  // namespace

Case generate_case(uint64_t seed, const Setup& setup, simdisk::Faults faults) {
  workload::Random random(seed, workload::Stream::kWorkload);
  const workload::Style style = workload::Style::draw(random, setup.rules().shape);
  return {setup, model::generate(random, style, setup.rules(), setup.origin()), faults, seed};
}

Result<Executed> execute(const Setup& setup, const workload::Workload& operations) {
  std::unique_ptr<Execution> execution = TRY(Execution::prepare(setup));
  Runner::Verdict verdict = TRY(
      run_boots(*execution, operations, [](const Boot& boot) { return boot.cut().has_value(); }));
  return Executed{std::move(execution), std::move(verdict)};
}

Result<RunResult> search_crashes(const Boot& boot, simdisk::Faults faults, uint64_t seed,
                                 const RunOptions& options) {
  Search search(faults, seed, options);
  TRY(search.judge_all_crashes(boot));
  return std::move(search.result());
}

Result<RunResult> run(const Case& recorded, const RunOptions& options) {
  RunOptions thorough = options;
  if (recorded.crash) {
    thorough.crashes_every_recovery = true;
    bool has_found_boot = false;
    RunResult result =
        TRY(run_with(recorded, thorough, [&](Search& search, const Boot& boot) -> Result<bool> {
          if (boot.trace_digest() != recorded.crash->trace_digest) return true;
          has_found_boot = true;
          return search.judge_crash(boot, recorded.crash->plan);
        }));
    if (has_found_boot || result.violation) return result;
  }
  // It costs a hundred times as much, which only a shrunk case can afford.
  constexpr size_t kLongestThorough = 32;
  if (recorded.operations.size() > kLongestThorough) thorough = options;
  RunResult result = TRY(run_with(recorded, thorough, &Search::judge_all_crashes));
  result.io_has_changed = recorded.crash.has_value();
  return result;
}

}  // namespace nilsim::scenario
