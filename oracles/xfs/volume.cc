#include "oracles/xfs/volume.h"

#include "oracles/xfs/fields.h"

namespace nilsim::xfs {

Result<Volume> Volume::open(BlockDevice& device) {
  Volume volume(device, TRY(read_superblock(device)));
  const Superblock& super = volume.super();
  if (super.has.checksums) {
    const Block sector = TRY(volume.read(0, super.sector_bytes, "the superblock"));
    if (const auto mismatch = checksum_mismatch(sector.bytes(), kSuperblockChecksumAt, "sb_crc"))
      volume.complain("superblock-checksum", {}, "superblock: {}", *mismatch);
  }
  return volume;
}

Result<Block> Volume::read(uint64_t offset, size_t length, std::string_view structure) {
  if (offset + length > device_bytes()) {
    return fail(EINVAL, fmt::format("the volume is truncated: it has {} bytes, and {} ends at {}",
                                    device_bytes(), structure, offset + length));
  }
  Result<Block> block = device_->read(offset, length);
  if (block) return block;
  return fail(block.error().code,
              fmt::format("{} at byte {}: {}", structure, offset, block.error().describe()));
}

void Volume::record(Rule rule, std::optional<uint64_t> inode, fmt::string_view text,
                    fmt::format_args args) {
  if (++totals_.at(rule.index) > kMaxProblemsPerRule) {
    ++omitted_;
    return;
  }
  problems_.push_back({std::string(rule.name), inode, fmt::vformat(text, args)});
}

}  // namespace nilsim::xfs
