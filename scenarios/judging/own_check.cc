#include "scenarios/judging/own_check.h"

#include <ranges>

#include "scenarios/judging/tree_reader.h"
#include "workloads/text.h"

namespace nilsim::scenario {

Result<const Volume*> CrashedVolume::volume() {
  if (recovered_) return &*recovered_->volume;
  std::unique_ptr<Recovered> made(
      new Recovered{{simdisk::Overlay::on(boot_->base()), boot_->disk().trace()},
                    simdisk::SimClock({boot_->now().seconds + 1})});
  made->state.emplace(TRY(made->states.build(plan_)));
  MountOptions options = with_change(boot_->setup().mount, {.read_only = false});
  options.clear_error_mark = boot_->has_raised_error();
  made->volume = TRY(Volume::mount(made->state->disk, made->clock, options));
  recovered_ = std::move(made);
  return &*recovered_->volume;
}

Result<uint64_t> CrashedVolume::tree_digest() {
  return model::digest(TRY(read_listing(TRY(volume())->tree(), model::Detail::kHashes)));
}

model::Violation own_violation(const std::string& reason, std::string name) {
  constexpr size_t kLongestSummary = 200;
  constexpr size_t kMostLines = 20;
  std::vector<std::string> lines;
  for (const auto line : std::views::split(reason, '\n')) {
    if (!line.empty() && lines.size() < kMostLines) lines.emplace_back(line.begin(), line.end());
  }
  if (lines.empty()) lines.emplace_back("no reason was given");
  return {model::Invariant::kApplication,
          "your check fails: " + workload::printable(lines.front().substr(0, kLongestSummary)),
          {"a volume that passes it"},
          lines,
          std::move(name)};
}

}  // namespace nilsim::scenario
