#include "scenarios/linux/confirmation.h"

#include <fmt/core.h>

#include "scenarios/judging/checks.h"
#include "simdisk/image_file.h"

namespace nilsim::scenario {
namespace {

using model::Invariant;
using model::Violation;

std::optional<Violation> failure_to_read(const guest::JobResult& result) {
  const auto failed = [](Invariant invariant, std::string summary, std::string found) {
    return Violation{invariant, std::move(summary), {"no error"}, {std::move(found)}};
  };
  if (result.ending == guest::Ending::kHung)
    return failed(Invariant::kProgress, "the guest hangs", result.failure);
  if (result.ending == guest::Ending::kDied)
    return failed(Invariant::kMount, "the kernel dies", result.failure);
  if (result.mount_error != 0) return unmountable({result.mount_error, result.failure});
  for (const guest::View& view : result.views) {
    if (view.unreadable_tree)
      return failed(Invariant::kAtomicity, "the tree cannot be read", view.unreadable_tree->what);
    if (view.unreadable_snapshots.empty()) continue;
    const auto& [number, why] = *view.unreadable_snapshots.begin();
    return failed(Invariant::kSnapshot,
                  number == 0 ? "the snapshots cannot be listed"
                              : fmt::format("snapshot {} cannot be read", number),
                  why.what);
  }
  if (result.failure.empty()) return std::nullopt;
  return failed(Invariant::kMount, "the driver fails", result.failure);
}

Result<std::optional<Violation>> judge_recovered_image(const std::filesystem::path& path,
                                                       const guest::View& view,
                                                       const JudgeView& judge,
                                                       const model::TimeSpans& times) {
  simdisk::ImageFile image =
      TRY(simdisk::ImageFile::open(path, simdisk::ImageFile::Access::kReadOnly));
  const Result<Observation> seen = observe(image, nullptr, times);
  if (!seen)
    return unreadable(Invariant::kStructure, "the volume that the driver recovered", seen.error());
  if (std::optional<Violation> violation = judge(view, *seen)) return violation;
  for (const auto& [info, digest] : seen->checkpoints) {
    if (digest && !*digest)
      return unreadable(Invariant::kSnapshot, fmt::format("checkpoint {}", info.number),
                        digest->error());
  }
  return check_structure(seen->structure_errors);
}

}  // namespace

Testimony confirm(Driver& driver, BlockDevice& crashed, const JudgeView& judge,
                  const model::TimeSpans& times) {
  using enum Confirmation::Status;
  const Result<guest::JobResult> result = driver.run({{guest::Look{}}}, crashed);
  if (!result) return {{kNotTried, result.error().describe()}};
  Testimony testimony{{kNotConfirmed, "the driver recovers the crashed disk to a sound volume",
                       driver.session().release(), messages_of(*result)},
                      failure_to_read(*result)};
  if (!testimony.violation) {
    auto judged =
        judge_recovered_image(driver.session().image(), result->views.front(), judge, times);
    if (!judged) return {{kNotTried, judged.error().describe()}};
    testimony.violation = std::move(*judged);
  }
  if (const std::optional<Violation>& violation = testimony.violation) {
    testimony.confirmation.status = kConfirmed;
    testimony.confirmation.reason =
        violation->summary +
        (violation->found.empty() ? "" : " (" + violation->found.front() + ")");
  }
  return testimony;
}

}  // namespace nilsim::scenario
