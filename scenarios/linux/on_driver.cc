#include "scenarios/linux/on_driver.h"

#include <fmt/core.h>

#include "scenarios/judging/checks.h"
#include "scenarios/judging/crash_judge.h"
#include "scenarios/judging/idempotence.h"
#include "scenarios/linux/driver_runner.h"
#include "scenarios/other_fs/kernel_judge.h"

namespace nilsim::scenario {
namespace {

using model::Violation;
using workload::Kind;

// In runs on the driver, each of which takes as long as a hundred on the engine.
constexpr uint64_t kRunsToShrink = 150;
constexpr uint64_t kRunsToPolish = 25;
constexpr uint64_t kRunsToShrinkAHang = 12;
constexpr uint64_t kPaddings = 8;
constexpr size_t kLongestVaried = 32;

Result<std::optional<Failing>> try_case(Case candidate, const RunOptions& options) {
  candidate.crash.reset();
  RunResult result = TRY(run(candidate, options));
  if (!result.violation) return std::nullopt;
  candidate.crash = result.crash;
  return Failing{std::move(candidate), std::move(result)};
}

// The driver's logs differ from the engine's by a few blocks, and a shrunk case often needs one to
// end at just some place in its segment. So a file in front moves them along. Its cleaner takes
// only whole, old segments and does not commit first, so later tries give it both.
workload::Workload varied(const Case& original, uint64_t attempt) {
  if (attempt == 0) return original.operations;
  const workload::Shape shape = original.setup.rules().shape;
  const bool helps_cleaner = attempt > kPaddings;
  const uint64_t eighths = attempt + (helps_cleaner ? kPaddings : 0);
  const uint64_t bytes = eighths * shape.segment_bytes() / kPaddings;
  workload::Workload operations{
      {.kind = Kind::kCreate, .path = "/padding", .mode = 0644},
      {.kind = Kind::kWrite, .path = "/padding", .length = bytes, .fill = 1}};
  for (const workload::Operation& each : original.operations) {
    if (helps_cleaner && each.kind == Kind::kClean) operations.push_back({Kind::kSync});
    operations.push_back(each);
  }
  return operations;
}

// `is_match` chooses among the kinds that a try has; the finding's own kind goes first.
Result<std::optional<Failing>> reproduce(Driver& driver, const Failing& failing,
                                         bool (*is_match)(std::string_view, std::string_view)) {
  const std::string& kind = failing.result.kind;
  Case candidate{for_driver(failing.recorded.setup),
                 {},
                 failing.recorded.faults,
                 failing.recorded.seed,
                 {},
                 Target::kLinux};
  const uint64_t attempts =
      failing.recorded.operations.size() > kLongestVaried ? 2 : 2 * kPaddings + 1;
  for (uint64_t attempt = 0; attempt < attempts; ++attempt) {
    candidate.operations = varied(failing.recorded, attempt);
    std::vector<Catch> catches =
        TRY(run(candidate, {.finds_every_kind = true, .driver = &driver})).catches();
    auto found = std::ranges::find(catches, kind, &Catch::kind);
    if (found == catches.end())
      found = std::ranges::find_if(catches,
                                   [&](const Catch& each) { return is_match(kind, each.kind); });
    if (found == catches.end()) continue;
    candidate.kind = found->kind;
    candidate.crash = found->crash;
    return Failing{std::move(candidate), {std::move(*found)}};
  }
  return std::nullopt;
}

bool is_same_kind(std::string_view one, std::string_view other) { return one == other; }

std::optional<Violation> judge_view(const Boot& boot, const simdisk::CrashPlan& plan,
                                    const guest::View& view, const Observation& seen) {
  const model::Listing tree = boot.times().rounded(view.tree);
  model::Recovered recovered{
      model::digest(tree), {}, [copy = tree] { return copy; }, view.segments};
  std::map<uint64_t, uint64_t> digests;
  for (const auto& [info, digest] : seen.checkpoints) {
    if (digest && *digest) digests[raw(info.number)] = **digest;
  }
  for (const auto& [number, listing] : view.snapshots) {
    recovered.snapshots.push_back(number);
    digests[number] = model::digest(boot.times().rounded(listing));
  }
  if (std::optional<Violation> violation = judge_tree(boot, plan, recovered)) return violation;

  const model::Ledger::Records& records = boot.model().ledger().records();
  for (const auto& [number, digest] : digests) {
    // Recovery's own checkpoints hold the tree, under numbers that the run had used for others.
    if (digest == recovered.digest && !view.snapshots.contains(number)) continue;
    if (!records.contains(number)) return phantom_checkpoint(number);
    if (!records.at(number).may_hold(digest))
      return Violation{model::Invariant::kSnapshot,
                       fmt::format("checkpoint {} is not what it was", number)};
  }
  return std::nullopt;
}

Testimony testify(Driver& driver, const Catch& caught) {
  if (!caught.crash) {
    return {
        {Confirmation::Status::kConfirmed, caught.violation->summary, driver.session().release()},
        caught.violation};
  }
  const Boot& boot = *caught.boot;
  Testimony testimony;
  const Result<> built = boot.with_disk(caught.plan(), [&](BlockDevice& crashed) {
    const JudgeView judge = [&](const guest::View& view, const Observation& seen) {
      return judge_view(boot, *caught.plan(), view, seen);
    };
    testimony = confirm(driver, crashed, judge, boot.times());
    return Result<>();
  });
  if (!built) testimony.confirmation.reason = built.error().describe();
  return testimony;
}

// The kernel has made the finding itself, so it only has to make it again.
Result<Confirmation> repeat_on_other_fs(Driver& driver, const Failing& failing) {
  const Catch& caught = failing.result;
  Confirmation confirmation{Confirmation::Status::kNotConfirmed, "it did not happen a second time"};
  std::optional<Violation> again;
  if (caught.crash) {
    KernelJudge judge(*caught.boot, driver);
    again = TRY(judge.judge(*caught.plan()));
    confirmation.messages = TRY(judge.recover(*caught.plan()))->messages;
  } else if (const auto rerun = TRY(try_case(
                 failing.recorded, {.first_searched_step = SIZE_MAX, .driver = &driver}))) {
    again = rerun->result.violation;
  }
  confirmation.kernel = driver.session().release();
  if (!again || again->invariant != caught.violation->invariant) return confirmation;
  confirmation.status = Confirmation::Status::kConfirmed;
  confirmation.reason =
      fmt::format("{}, {}", caught.crash ? "on a second recovery of this disk" : "on a second run",
                  again->summary);
  return confirmation;
}

}  // namespace

Result<Failing> shrink_on_driver(Driver& driver, Failing failing,
                                 const std::function<bool()>& is_interrupted) {
  const auto within = [&](uint64_t runs) {
    return ShrinkOptions{.driver = &driver, .most_runs = runs, .is_interrupted = is_interrupted};
  };
  if (failing.result.violation->detail == kHangDetail)
    return shrink(std::move(failing), within(kRunsToShrinkAHang));
  if (!failing.recorded.setup.is_nilfs2()) return shrink(std::move(failing), within(kRunsToShrink));
  Case emulated = failing.recorded;
  emulated.target = Target::kEngine;
  emulated.operations.resize(std::min(emulated.operations.size(), failing.result.step));
  if (std::optional<Failing> on_engine = TRY(try_case(std::move(emulated), {}))) {
    if (std::optional<Failing> shorter =
            TRY(reproduce(driver, TRY(shrink(std::move(*on_engine))), is_same_kind)))
      return shrink(std::move(*shorter), within(kRunsToPolish));
  }
  return shrink(std::move(failing), within(kRunsToShrink));
}

Retrial retry_on_driver(Driver& driver, const Failing& failing) {
  using enum Confirmation::Status;
  if (!failing.recorded.setup.is_nilfs2()) {
    const Result<Confirmation> repeated = repeat_on_other_fs(driver, failing);
    return {{repeated ? *repeated : Confirmation{kNotTried, repeated.error().describe()}}};
  }
  if (failing.result.violation->detail == kSecondCrashDetail)
    return {{{kNotTried, "it takes a second crash, within the emulated recovery"}}};
  // What the driver did with no crash has only the one run to speak for it, until it does it again.
  const bool has_first_half = failing.recorded.target == Target::kLinux && failing.result.crash;
  Result<std::optional<Failing>> own =
      has_first_half ? std::optional(failing) : reproduce(driver, failing, has_same_cause);
  if (!own) return {{{kNotTried, own.error().describe()}}};
  if (*own) return {testify(driver, (*own)->result), std::move(*own)};

  Testimony second_half = failing.result.crash ? testify(driver, failing.result) : Testimony{};
  std::string reason = "the driver's own run of these steps has no finding of this kind";
  if (second_half.violation)
    reason += ", though on this crashed disk " + second_half.confirmation.reason;
  return {{{kNotConfirmed, reason, driver.session().release(), second_half.confirmation.messages}}};
}

}  // namespace nilsim::scenario
