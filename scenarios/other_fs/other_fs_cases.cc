#include "scenarios/other_fs/other_fs_cases.h"

#include <fmt/core.h>

#include "scenarios/campaigns/room.h"
#include "scenarios/other_fs/tools.h"

namespace nilsim::scenario {

Result<> check_other_fs_options(const CampaignOptions& options) {
  const std::string_view name = name_of(options.fs);
  if (options.target != Target::kLinux)
    return fail(EINVAL, fmt::format("the engine is NILFS2; for {}, add --target linux", name));
  const Choices& choices = options.choices;
  for (const auto& [is_given, option] :
       {std::pair(options.bug != Bug::kNone, "--bug"),
        {options.protocol != kSafeProtocol, "--protocol"},
        {options.image.has_value(), "--image"},
        {options.own_check != nullptr, "a check of your own"},
        {options.save_image.has_value(), "--save-image"},
        {choices.cleaner.has_value(), "--cleaner"},
        {choices.blocks_per_segment.has_value(), "--segment-blocks"},
        {!to_text(choices.mount).empty(), "--mount-options"}}) {
    if (is_given) return fail(EINVAL, fmt::format("{} is for NILFS2, not for {}", option, name));
  }
  if (choices.block_size.value_or(kOtherBlockBytes) != kOtherBlockBytes)
    return fail(EINVAL, fmt::format("{} is run with blocks of {} bytes", name, kOtherBlockBytes));
  const uint64_t least = other_fs(options.fs).least_bytes;
  if (choices.size_bytes.value_or(least) < least)
    return fail(EINVAL, fmt::format("{} needs a --size of at least {}M", name, least >> 20U));
  const simdisk::Faults faults = options.faults.value_or(simdisk::Faults());
  if (faults.eio || faults.clock || faults.rot || faults.lost || faults.misdirect)
    return fail(EINVAL,
                fmt::format("on {}, the faults are crash, reorder, tear and lying-flush", name));
  return find_tools(options.fs);
}

std::string skip_reason_on(FileSystem fs, std::string reason) {
  constexpr std::string_view kBlamed = "NILFS2";
  if (fs != FileSystem::kNilfs2 && reason.starts_with(kBlamed))
    reason.replace(0, kBlamed.size(), "nilsim");
  return reason;
}

Case on_other_fs(Case made, const CampaignOptions& options, bool is_given) {
  // A log-structured or copying file system needs a few times what it holds.
  constexpr uint64_t kRoomFactor = 4;
  const uint64_t room = is_given ? kRoomFactor * room_for(made.operations).bytes : 0;
  const uint64_t least = other_fs(options.fs).least_bytes;
  made.setup.fs = options.fs;
  made.setup.size_bytes = options.choices.size_bytes.value_or(least + room / least * least);
  made.setup = for_other_fs(made.setup);
  made.target = Target::kLinux;
  if (!is_given) leave_out_lacking(options.fs, made.operations);
  return made;
}

}  // namespace nilsim::scenario
