// replay() of scenarios/campaign.h.
#include <fmt/core.h>

#include "scenarios/campaign.h"
#include "scenarios/findings/finding.h"
#include "scenarios/linux/driver_runner.h"
#include "scenarios/stopwatch.h"

namespace nilsim::scenario {
namespace {

Result<Case> case_to_replay(const std::filesystem::path& path, const ReplayOptions& options) {
  Case recorded = TRY(read_case(path, options.image));
  if (!recorded.setup.is_nilfs2()) {
    if (!options.protocol && !options.bug && options.target != Target::kEngine) return recorded;
    return fail(EINVAL, fmt::format("the case is for {}, which the engine cannot run",
                                    name_of(recorded.setup.fs)));
  }
  if (recorded.target == Target::kLinux) recorded.setup = for_driver(recorded.setup);
  MountOptions& mount = recorded.setup.mount;
  mount.bug = options.bug.value_or(mount.bug);
  if (options.target == Target::kLinux && (options.protocol || options.bug))
    return fail(EINVAL, "--protocol and --bug are for the engine, not for --target linux");
  if (options.target == Target::kLinux && recorded.rejection)
    return fail(EINVAL,
                "the case is of a check of your own, which only the engine's disks are put to");
  if (options.protocol || options.bug || options.target == Target::kEngine)
    recorded.target = Target::kEngine;
  mount.protocol = options.protocol.value_or(mount.protocol);
  // Under this protocol no kind of violation is expected, so none is passed over.
  if (options.protocol == kSafeProtocol) recorded.kind.clear();
  return recorded;
}

}  // namespace

Result<CampaignResult> replay(const std::filesystem::path& case_path,
                              const ReplayOptions& options) {
  const Stopwatch stopwatch;
  Investigation replayed{{TRY(case_to_replay(case_path, options)), {}}};
  auto& [recorded, ran] = replayed.failing;
  const std::unique_ptr<Driver> driver = TRY(Driver::open(options.guest));
  const auto run_case = [&](const Case& chosen) {
    return run(chosen, {.driver = driver.get(), .is_interrupted = options.is_interrupted})
        .map_error([&](const Error& error) {
          return Error{error.code == ECANCELED ? ECANCELED : EINVAL,
                       fmt::format("{}: {}", case_path.string(), error.describe())};
        });
  };
  ran = TRY(run_case(recorded));
  // A finding of the engine's is confirmed below. With none, the driver may still have its own.
  if (!ran.violation && options.target == Target::kLinux && recorded.target == Target::kEngine) {
    recorded.target = Target::kLinux;
    recorded.setup = for_driver(recorded.setup);
    ran = TRY(run_case(recorded));
  }

  CampaignResult result;
  result.totals = ran.totals;
  result.digest = ran.digest;
  if (ran.io_has_changed) {
    result.notes.push_back(
        fmt::format("the {}'s I/O is not what the case recorded, so all of its crash states were "
                    "searched again{}",
                    recorded.target == Target::kLinux ? "driver" : "engine",
                    recorded.kind.empty() ? "" : " for " + recorded.kind));
  }
  if (ran.violation) {
    if (options.guest.confirms &&
        (recorded.target == Target::kLinux || options.target == Target::kLinux))
      replayed.retrial = retry_on_driver(*driver, replayed.failing);
    Finding& finding = result.findings.emplace_back(describe(replayed));
    if (options.target == Target::kLinux && finding.confirmation &&
        finding.confirmation->status == Confirmation::Status::kNotTried)
      return fail(ENODEV, finding.confirmation->reason);
    finding.case_path = case_path;
    if (options.out)
      save(replayed, *options.out, fmt::format("replay-{:08x}", result.digest >> 32U), finding);
  }
  result.seconds = stopwatch.seconds();
  return result;
}

}  // namespace nilsim::scenario
