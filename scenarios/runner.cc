#include "scenarios/runner.h"

#include <stdexcept>

#include <fmt/core.h>

#include "scenarios/judging/checks.h"
#include "scenarios/judging/tree_reader.h"
#include "workloads/workload_text.h"

namespace nilsim::scenario {
namespace {

using model::Invariant;
using model::Violation;
using workload::Kind;
using workload::Operation;

// What a crashed disk holds, before a writable mount adds to it.
struct Remains {
  model::Recovered recovered;
  std::vector<uint64_t> checkpoints{};
};

Result<Remains> read_remains(const Boot& boot) {
  const simdisk::SimClock clock(boot.now());
  const MountOptions& options = boot.setup().mount;
  const Volume volume = TRY(Volume::mount(
      boot.base(), clock, {.read_only = true, .bug = options.bug, .protocol = options.protocol}));
  const model::Listing listing =
      TRY(read_listing(volume.tree(), model::Detail::kChunks, boot.times()));
  Remains remains{{model::digest(listing),
                   {},
                   [copy = listing] { return copy; },
                   TRY(volume.status()).segments}};
  const std::vector<CheckpointInfo> listed = TRY(volume.checkpoints());
  for (const CheckpointInfo& each : listed) {
    remains.checkpoints.push_back(raw(each.number));
    if (each.is_snapshot) remains.recovered.snapshots.push_back(raw(each.number));
  }
  if (listed.empty()) return damage("the volume lists no checkpoint");
  return remains;
}

}  // namespace

Runner::Verdict Runner::guarded(const std::function<Verdict()>& step) {
  Verdict verdict;
  try {
    verdict = step();
  } catch (const std::logic_error& error) {
    verdict = {
        Invariant::kResult, std::string(kInternalCheckFailed), {"no failed check"}, {error.what()}};
  }
  for (const simdisk::Event& event : end_step()) {
    totals_.flushes += event.kind == simdisk::Event::Kind::kFlush ? 1 : 0;
    totals_.forced_writes += event.kind == simdisk::Event::Kind::kForcedWrite ? 1 : 0;
  }
  return verdict;
}

Runner::Verdict Runner::mount() {
  return guarded([&] { return boot({}); });
}

Runner::Verdict Runner::apply(const Operation& operation) {
  ++totals_.operations;
  totals_.clock_jumps += operation.kind == Kind::kClock ? 1 : 0;
  return guarded([&]() -> Verdict {
    if (operation.kind != Kind::kPowerCut) return perform(operation);
    cut_ = crash_of(operation);
    pass_over();
    return std::nullopt;
  });
}

Runner::Verdict Runner::unmount() {
  return guarded([&] { return shut_down(); });
}

Runner::Verdict Runner::restart() {
  ++totals_.restarts;
  digest_ = simdisk::hash_pair(digest_,
                               has_repeatable_contents_ ? disk().trace().digest() : trace_digest());
  return guarded([&] { return recover(step_of(cut_->moment)); });
}

Runner::Verdict Runner::recover(model::Step running) {
  power_off();
  const Result<Remains> remains =
      adopt_crashed_disk().and_then([&] { return read_remains(*this); });
  if (!remains) return unmountable(remains.error());
  if (Verdict verdict = history_->judge(running, remains->recovered)) return verdict;
  if (remains->checkpoints.back() > model_.ledger().latest())
    return phantom_checkpoint(remains->checkpoints.back());
  auto [survivor, discarded] = history_->after_crash(running, remains->recovered);
  model_.restart(survivor, remains->checkpoints);
  clock_.step_seconds(1);
  return boot(std::move(discarded));
}

void Runner::pass_over() {
  const model::Effect effect = model_.pass_over(context());
  history_->record(model_, effect);
}

Runner::Verdict Runner::judge_outcome(const Operation& operation,
                                      const Result<model::Outcome>& found) {
  const model::Outcome outcome = found ? *found : model::Outcome{found.error().code};
  const std::string line = workload::to_text(operation);
  digest_ = simdisk::hash_pair(digest_, simdisk::hash_text(line + describe(outcome)));

  last_error_ = outcome.error;
  if (outcome.error != 0 && failures_.count++ == 0) {
    failures_.first =
        fmt::format("operation {} ({}) with {}", model_.step() + 1, line, describe(outcome));
  }

  if (outcome.error == ENOSPC && model_.may_lack_space(operation, context())) {
    if (operation.kind != Kind::kResize) totals_.runs_that_filled = 1;
    pass_over();
    return std::nullopt;
  }
  const model::Effect effect = model_.apply(operation, context());
  history_->record(model_, effect);
  if (outcome == effect.outcome) return std::nullopt;
  Violation violation{Invariant::kResult,
                      fmt::format("operation {} ({}) gave the wrong result", model_.step(), line),
                      {describe(effect.outcome)},
                      {describe(outcome)},
                      std::string(name_of(operation.kind))};
  if (!found && !found.error().message.empty()) violation.found.push_back(found.error().message);
  return violation;
}

Result<Runner::Verdict> run_boots(Runner& runner, const workload::Workload& operations,
                                  const VisitBoot& visit) {
  Runner::Verdict verdict = runner.mount();
  for (auto each = operations.begin(); !verdict && each != operations.end(); ++each) {
    if (!TRY(runner.can_go_on())) break;
    verdict = runner.apply(*each);
    if (verdict || !runner.cut()) continue;
    if (!TRY(visit(runner))) return std::nullopt;
    verdict = runner.restart();
  }
  if (!verdict && TRY(runner.can_go_on())) verdict = runner.unmount();
  if (!verdict && TRY(visit(runner))) verdict = runner.check_afterwards();
  return verdict;
}

}  // namespace nilsim::scenario
