#include <algorithm>

#include "fuzz/seeds/seeds.h"
#include "fuzz/targets/changing.h"
#include "fuzz/targets/operations.h"
#include "fuzz/targets/reading.h"
#include "fuzz/targets/texts.h"
#include "fuzz/targets/tools.h"
#include "fuzz/targets/write_logs.h"
#include "fuzz/targets/xfs.h"
#include "workloads/text.h"

namespace nilsim::fuzz {
namespace {

constexpr size_t kImageBytes = 1U << 19U;
constexpr size_t kTextBytes = 4096;

constexpr Target on_images(std::string_view name, void (*run)(std::string_view),
                           std::optional<Part> aim = {}, Inputs (*seeds)() = image_seeds) {
  return {name, Target::Input::kImage, run, seeds, kImageBytes, aim};
}

constexpr Target on_text(std::string_view name, void (*run)(std::string_view), Inputs (*seeds)()) {
  return {name, Target::Input::kText, run, seeds, kTextBytes};
}

constexpr std::array kTargets{
    on_images("superblock", read_superblocks, Part::kSuperblock, disk_seeds),
    on_images("summary", read_summaries, Part::kLog),
    on_images("btree", change_maps, Part::kMap),
    on_images("directory", change_directories, Part::kDirectory),
    on_images("mount", mount_and_read),
    on_images("write", change_anything),
    on_images("checker", check_and_read),
    on_images("tools", use_image_tools),
    on_text("workload", read_as_workload, workload_seeds),
    on_text("case", read_as_case, case_seeds),
    on_text("jlang", read_as_jlang, jlang_seeds),
    on_text("cleanerd-conf", read_as_cleanerd_conf, cleanerd_conf_seeds),
    on_text("iolog", read_as_iolog, iolog_seeds),
    on_text("report", read_as_report, report_seeds),
    Target{"write-log", Target::Input::kBytes, read_as_write_log, write_log_seeds, 1U << 16U},
    Target{"operations", Target::Input::kBytes, run_as_operations, operation_seeds,
           kMostOperationBytes},
    Target{"xfs", Target::Input::kBytes, check_as_xfs, xfs_seeds, 1U << 15U, {}, mutate_xfs}};

}  // namespace

std::span<const Target> targets() { return kTargets; }

Result<const Target*> find_target(std::string_view name) {
  const auto* found = std::ranges::find(kTargets, workload::lower_case(name), &Target::name);
  if (found != kTargets.end()) return found;
  std::array<std::string_view, kTargets.size()> names;
  std::ranges::transform(kTargets, names.begin(), &Target::name);
  return fail(EINVAL, workload::unknown_word("target", name, names));
}

}  // namespace nilsim::fuzz
