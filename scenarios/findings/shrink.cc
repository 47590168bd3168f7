#include "scenarios/findings/shrink.h"

#include <algorithm>

#include "scenarios/findings/simpler.h"
#include "scenarios/other_fs/file_systems.h"

namespace nilsim::scenario {
namespace {

// In operations, bytes and crash states, not time, so that the result is the same on every machine.
constexpr uint64_t kWorkBudget = 60'000;
// A campaign that tells kinds apart has dozens to shrink.
constexpr uint64_t kWorkBudgetOfAKind = 40'000;
constexpr uint64_t kCrashTries = 1000;
// A crash state costs this many times as much where the kernel recovers it.
constexpr uint64_t kKernelCost = 40;

class Shrinker {
 public:
  Shrinker(Failing failing, ShrinkOptions options)
      : best_(std::move(failing)), options_(std::move(options)) {
    best_.recorded.crash.reset();
  }

  Result<Failing> run() {
    TRY(try_without(std::min(best_.result.step, size()), size()));
    if (!options_.keeps_operations) TRY(simplify_workload());
    best_.recorded.crash = best_.result.crash;
    TRY(simplify_crash());
    return std::move(best_);
  }

 private:
  size_t size() const { return best_.recorded.operations.size(); }
  uint64_t state_cost() const { return best_.recorded.setup.is_nilfs2() ? 1 : kKernelCost; }

  Result<> simplify_workload() {
    TRY(try_cleaning_early());
    TRY(simplify_settings());
    TRY(drop_kinds());
    for (uint64_t before = UINT64_MAX; std::exchange(before, gains_) != gains_;) {
      TRY(drop_spans());
      TRY(replace_spans());
      TRY(drop_aliases());
      TRY(simplify_settings());
      TRY(try_operations(with_plain_names(best_.recorded.operations)));
      TRY(simplify_arguments());
    }
    return {};
  }

  // Much of a long case often serves only to set the cleaner going.
  Result<> try_cleaning_early() {
    for (size_t length = 2; length + 2 < size(); length += (length + 1) / 2) {
      workload::Workload start = best_.recorded.operations;
      start.resize(length);
      start.insert(start.end(), 2, {.kind = workload::Kind::kClean, .length = 64});
      TRY(try_operations(std::move(start)));
    }
    return {};
  }

  // Most kinds have no part in a violation, so this goes far in few runs.
  Result<> drop_kinds() {
    for (int kind = static_cast<int>(workload::Kind::kPowerCut); kind >= 0; --kind) {
      workload::Workload fewer = best_.recorded.operations;
      std::erase_if(fewer, [&](const workload::Operation& each) {
        return static_cast<int>(each.kind) == kind;
      });
      TRY(try_operations(std::move(fewer)));
    }
    return {};
  }

  Result<> drop_spans() {
    for (size_t span = std::max<size_t>(size() / 2, 1); span > 0; span /= 2) {
      for (size_t end = size(); end > 0; end = std::min(end - std::min(span, end), size()))
        TRY(try_without(end - std::min(span, end), end));
    }
    return {};
  }

  Result<> replace_spans() {
    for (size_t span = size(); span > 1; span = span * 2 / 3) {
      for (size_t first = 0; first + span <= size(); first += (span + 3) / 4) {
        for (const workload::Workload& stand_in :
             stand_ins(std::span(best_.recorded.operations).subspan(first, span))) {
          if (TRY(try_without(first, first + span, stand_in))) break;
        }
      }
    }
    return {};
  }

  Result<> drop_aliases() {
    for (size_t end = size(); end > 0; end = std::min(end - 1, size())) {
      if (auto fewer = without_alias(best_.recorded.operations, end - 1))
        TRY(try_operations(std::move(*fewer)));
    }
    return {};
  }

  Result<> simplify_settings() {
    for (const Simplify simplify : setting_simplifiers()) {
      for (Case candidate = best_.recorded; simplify(candidate);) {
        if (!TRY(try_case(candidate))) break;
      }
    }
    return {};
  }

  Result<> simplify_arguments() {
    const uint64_t block_size = best_.recorded.setup.rules().shape.block_size;
    for (size_t i = 0; i < size();) {
      bool has_gained = false;
      for (const workload::Operation& simpler :
           simpler_operations(best_.recorded.operations[i], block_size)) {
        workload::Workload changed = best_.recorded.operations;
        changed[i] = simpler;
        has_gained = TRY(try_operations(std::move(changed)));
        if (has_gained) break;
      }
      i += has_gained ? 0 : 1;
    }
    return {};
  }

  // This has a budget of its own: each try is one crash state of the boot in hand.
  Result<> simplify_crash() {
    const Case& recorded = best_.recorded;
    uint64_t tries = 0;
    for (bool has_gained = best_.recorded.crash.has_value(); std::exchange(has_gained, false);) {
      for (const simdisk::CrashPlan& plan : simpler_plans(best_.recorded.crash->plan)) {
        if (++tries > kCrashTries / state_cost()) return {};
        Search search(recorded.faults, recorded.seed,
                      {.crashes_every_recovery = true, .driver = options_.driver}, recorded.kind);
        TRY(search.judge_crash(*best_.result.boot, plan));
        has_gained = is_same_violation(search.result());
        if (!has_gained) continue;
        best_.result = std::move(search.result());
        best_.recorded.crash = best_.result.crash;
        break;
      }
    }
    return {};
  }

  Result<bool> try_without(size_t first, size_t end,
                           const workload::Workload& in_their_place = {}) {
    workload::Workload fewer = best_.recorded.operations;
    const auto gap = fewer.erase(fewer.begin() + static_cast<ptrdiff_t>(first),
                                 fewer.begin() + static_cast<ptrdiff_t>(end));
    fewer.insert(gap, in_their_place.begin(), in_their_place.end());
    return try_operations(std::move(fewer));
  }

  Result<bool> try_operations(workload::Workload operations) {
    leave_out_lacking(best_.recorded.setup.fs, operations);
    if (operations == best_.recorded.operations) return false;
    Case candidate = best_.recorded;
    candidate.operations = std::move(operations);
    return try_case(std::move(candidate));
  }

  // What follows a violation has been cut off, so a crash that shows it is among the last.
  RunOptions options_for(const Case& candidate) const {
    const size_t length = candidate.operations.size();
    const model::Invariant invariant = best_.result.violation->invariant;
    RunOptions options{.crashes_every_recovery = invariant == model::Invariant::kIdempotence,
                       .driver = options_.driver};
    const size_t tail = size() - std::min(size(), best_.result.step) + 1;
    options.first_searched_step = best_.result.crash ? length - std::min(length, tail) : SIZE_MAX;
    return options;
  }

  bool is_same_violation(const RunResult& result) const {
    const model::Violation& wanted = *best_.result.violation;
    return result.violation && result.violation->invariant == wanted.invariant &&
           (wanted.invariant != model::Invariant::kApplication ||
            result.violation->detail == wanted.detail);
  }

  Result<bool> try_case(Case candidate) {
    if (work_ >= (candidate.kind.empty() ? kWorkBudget : kWorkBudgetOfAKind) ||
        runs_ >= options_.most_runs)
      return false;
    if (options_.is_interrupted && options_.is_interrupted()) return fail(ECANCELED);
    ++runs_;
    RunResult result = TRY(scenario::run(candidate, options_for(candidate)));
    work_ += 8 + result.totals.operations + result.totals.crash_states * state_cost() / 2;
    for (const workload::Operation& each : candidate.operations)
      work_ += each.kind == workload::Kind::kWrite
                   ? std::min(each.length, candidate.setup.size_bytes) >> 14U
                   : 0;
    if (!is_same_violation(result)) return false;
    best_ = {std::move(candidate), std::move(result)};
    ++gains_;
    return true;
  }

  Failing best_;
  ShrinkOptions options_;
  uint64_t work_ = 0;
  uint64_t runs_ = 0;
  uint64_t gains_ = 0;
};

}  // namespace

Result<Failing> shrink(Failing failing, const ShrinkOptions& options) {
  NILSIM_ASSERT(failing.result.violation.has_value());
  return Shrinker(std::move(failing), options).run();
}

}  // namespace nilsim::scenario
