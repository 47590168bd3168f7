#include "scenarios/images/image_info.h"

#include <algorithm>

#include "engine/fs/volume.h"
#include "engine/log/superblocks.h"
#include "scenarios/images/signatures.h"
#include "simdisk/sim_clock.h"

namespace nilsim::images {
namespace {

SuperblockInfo describe_superblock(BlockDevice& device, uint64_t offset) {
  const Result<format::Superblock> copy = superblock_at(device, offset);
  if (!copy) return {offset, copy.error().describe()};
  return {.offset = offset,
          .is_clean = (copy->s_state & format::kStateClean) != 0,
          .checkpoint = copy->s_last_cno,
          .log = copy->s_last_pseg,
          .sequence = copy->s_last_seq,
          .written_seconds = copy->s_wtime};
}

Result<MountedInfo> describe_mounted(BlockDevice& device) {
  const simdisk::SimClock clock;
  const Volume volume = TRY(Volume::mount(device, clock, {.read_only = true}));
  MountedInfo info{volume.recovery(), TRY(volume.status())};
  const std::vector<CheckpointInfo> oldest = TRY(volume.checkpoints({}, 1));
  if (!oldest.empty()) info.oldest_checkpoint = oldest[0].number;
  return info;
}

}  // namespace

Result<ImageInfo> describe_image(const ImageLocation& location) {
  ImageDevice device = TRY(ImageDevice::open_volume(location, ImageDevice::Access::kReadOnly));
  const auto pair = TRY(in_image(location.path, engine::Superblocks::load(device)));
  const format::Superblock& chosen = pair.contents();
  const uint64_t secondary = format::secondary_superblock_offset(device.size_bytes());
  return ImageInfo{
      .label = {chosen.s_volume_name.begin(), std::ranges::find(chosen.s_volume_name, '\0')},
      .uuid = chosen.s_uuid,
      .size_bytes = device.size_bytes(),
      .geometry = pair.geometry(),
      .has_block_count = (chosen.s_feature_compat_ro & format::kFeatureBlockCount) != 0,
      .is_clean = (chosen.s_state & format::kStateClean) != 0,
      .has_error_mark = (chosen.s_state & format::kStateError) != 0,
      .created_seconds = chosen.s_ctime,
      .mounted_seconds = chosen.s_mtime,
      .mount_count = chosen.s_mnt_count,
      .recorded_checkpoint = chosen.s_last_cno,
      .superblocks = {describe_superblock(device, format::kPrimarySuperblockOffset),
                      describe_superblock(device, secondary)},
      .mounted = describe_mounted(device)};
}

}  // namespace nilsim::images
