#include "scenarios/judging/breach_check.h"

#include <algorithm>

#include <fmt/core.h>

#include "oracles/checker/checker.h"
#include "scenarios/judging/checks.h"
#include "scenarios/judging/tree_reader.h"

namespace nilsim::scenario {
namespace {

using model::Invariant;
using model::Violation;

struct OutOfReads {};

// Turns a loop that never ends into an exception, with no clock involved.
class RationedDisk final : public simdisk::Overlay {
 public:
  explicit RationedDisk(Overlay& base)
      : Overlay(Overlay::on(base)), reads_left_(kPasses * base.size_bytes() / base.unit_bytes()) {}

  Result<Block> read(uint64_t offset, size_t length) override {
    if (reads_left_-- == 0) throw OutOfReads();
    return Overlay::read(offset, length);
  }

 private:
  static constexpr uint64_t kPasses = 1000;

  uint64_t reads_left_;
};

bool scrub_passes(BlockDevice& disk) {
  const Result<checker::Report> report = checker::check(disk, {.scrub = true});
  return report && std::ranges::count(report->findings, checker::Severity::kError,
                                      &checker::Finding::severity) == 0;
}

// The first thing that a reader gets wrong, if any.
Result<> read_checkpoints(const model::Ledger& ledger, BlockDevice& disk, const Clock& clock) {
  const Volume volume = TRY(Volume::mount(disk, clock, {.read_only = true, .no_recovery = true}));
  CheckpointReader reader;
  const std::vector<CheckpointInfo> listed = TRY(volume.checkpoints());
  for (const CheckpointInfo& each : listed) {
    const uint64_t digest = TRY(reader.digest(TRY(volume.open_checkpoint(each.number))));
    const auto record = ledger.records().find(raw(each.number));
    if (record == ledger.records().end() || !record->second.may_hold(digest))
      return fail(EIO, fmt::format("checkpoint {} reads wrongly", each.number));
  }
  return {};
}

Result<> use(BlockDevice& disk, const Clock& clock, const MountOptions& options) {
  Volume volume = TRY(Volume::mount(disk, clock, options));
  std::ignore = read_listing(volume.tree(), model::Detail::kHashes);
  std::ignore = volume.mkdir("/after the damage");
  std::ignore = volume.clean(4);
  return volume.unmount();
}

}  // namespace

std::optional<Violation> check_breached_disk(const Boot& boot, const simdisk::CrashPlan& plan,
                                             const MountOptions& options, simdisk::Overlay& disk) {
  const simdisk::SimClock clock(boot.now());
  RationedDisk rationed(disk);
  try {
    const bool looks_sound = scrub_passes(rationed);
    const Result<> read = read_checkpoints(boot.model().ledger(), rationed, clock);
    std::ignore = use(rationed, clock, options);
    // A lost or misdirected write can leave logs that are whole, but old.
    if (!read && looks_sound && plan.breaches.front().kind == simdisk::Breach::Kind::kRot) {
      return Violation{Invariant::kStructure,
                       "a scrub passes a volume that a flipped bit has damaged",
                       {"an error from the scrub"},
                       {read.error().describe()}};
    }
    return std::nullopt;
  } catch (const OutOfReads&) {
    return Violation{Invariant::kProgress,
                     "reading a damaged volume never ends",
                     {"an end, or an error"},
                     {"reads without end"}};
  } catch (const std::logic_error& error) {
    return Violation{
        Invariant::kMount, std::string(kInternalCheckFailed), {"no failed check"}, {error.what()}};
  }
}

}  // namespace nilsim::scenario
