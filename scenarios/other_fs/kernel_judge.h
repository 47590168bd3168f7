#pragma once

#include "oracles/model/weak_contract.h"
#include "scenarios/boot.h"
#include "scenarios/findings/finding_kind.h"
#include "scenarios/linux/driver.h"
#include "scenarios/results.h"

namespace nilsim::scenario {

// A recovery may stamp a file with the time at which it ran. All such times count as this one.
constexpr model::Time kRecoveryTime{1'666'666'666};

// Runs the job on a copy of `disk`, with the file system's driver. Fails if the kernel lacks that.
Result<guest::JobResult> run_on_other_fs(Driver& driver, FileSystem fs, guest::Job job,
                                         simdisk::Overlay& disk);

// What the kernel makes of a crashed disk.
struct KernelRecovery {
  std::optional<model::Violation> failure{};  // to mount it, read it or unmount it
  model::Listing tree{};                      // with rounded times
  std::optional<model::Violation> damage{};   // in what it left, by the checkers
  std::vector<std::string> messages{};
};

// Has the kernel recover the crash states of one boot of a file system other than NILFS2, and holds
// them to the weak contract. It stands in for CrashJudge.
class KernelJudge {
 public:
  using Verdict = std::optional<model::Violation>;

  // The checkers take much of the time, so they are spared if `kind` is set and is none of theirs.
  KernelJudge(const Boot& boot, Driver& driver, std::string_view kind = {});

  // Each disk is recovered once, however many plans leave it.
  Result<const KernelRecovery*> recover(const simdisk::CrashPlan& plan);
  Result<Verdict> judge(const simdisk::CrashPlan& plan);

  static Result<model::Violation> explain(const simdisk::CrashPlan& /*plan*/,
                                          model::Violation violation) {
    return violation;
  }
  Result<CrashShape> shape(const simdisk::CrashPlan& plan) const;

  Totals totals() const { return totals_; }
  uint64_t digest() const { return digest_; }

 private:
  Result<KernelRecovery> mount_and_check(simdisk::Overlay& crashed);
  void count(const simdisk::CrashPlan& plan, const KernelRecovery& recovery);

  const Boot& boot_;
  Driver& driver_;
  bool runs_checkers_;
  model::TimeSpans times_;
  std::map<uint64_t, KernelRecovery> recoveries_;  // by fingerprint
  std::vector<simdisk::CrashPlan> with_flush_faults_;
  Totals totals_;
  uint64_t digest_ = 0;
};

}  // namespace nilsim::scenario
