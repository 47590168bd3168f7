#include "oracles/linux/agent/cleaner.h"

#include <fcntl.h>
#include <unistd.h>

#include <array>

#include "oracles/linux/agent/daemon.h"

namespace nilsim::guest {
namespace {

// A live block that the cleaner overlooked would read well until its segment was used again.
void erase_freed_segments(const std::string& device, const Mount& mount,
                          const std::vector<nilfs_suinfo>& before,
                          const std::vector<nilfs_suinfo>& after) {
  const struct statfs volume = mount.space();
  const uint64_t segment_blocks = mount.blocks_per_segment();
  const uint64_t first_block = segment_blocks * after.size() - volume.f_blocks;
  const std::vector<char> zeros(segment_blocks * volume.f_bsize);
  const Descriptor disk = Descriptor::open(device, O_WRONLY);
  for (size_t number = 0; number < after.size(); ++number) {
    if (before.at(number).sui_flags == 0 || after[number].sui_flags != 0) continue;
    const uint64_t spared = number == 0 ? first_block * volume.f_bsize : 0;
    must(::pwrite(disk.get(), zeros.data(), zeros.size() - spared,
                  static_cast<off_t>(number * zeros.size() + spared)),
         "erase a segment");
  }
  must(::fdatasync(disk.get()), "erase the freed segments");
}

// By virtual block number, for those that have an address.
std::map<uint64_t, nilfs_vinfo> read_addresses(const Mount& mount) {
  const struct statfs volume = mount.space();
  // No DAT block holds fewer entries. Numbers are reused, so they stay near the count of blocks.
  std::array<nilfs_vinfo, 32> entries{};
  std::map<uint64_t, nilfs_vinfo> addresses;
  for (uint64_t number = 0; number < 2 * volume.f_blocks;) {
    for (nilfs_vinfo& entry : entries) entry.vi_vblocknr = number++;
    if (!mount.translate(entries)) continue;
    for (const nilfs_vinfo& entry : entries) {
      if (entry.vi_blocknr != 0) addresses.emplace(entry.vi_vblocknr, entry);
    }
  }
  return addresses;
}

}  // namespace

Cleaner::Cleaner(std::string device, const Mount& mount)
    : device_(std::move(device)), inherited_checkpoint_(mount.latest_checkpoint()) {
  const std::vector<nilfs_suinfo> segments = mount.segments();
  for (size_t number = 0; number < segments.size(); ++number) {
    // No cleaner takes a segment that is marked as bad.
    if (segments[number].sui_nblocks > 0 && nilfs_suinfo_error(&segments[number]) == 0)
      inherited_segments_.insert(number);
  }
  totals_.inherited_segments = totals_.inherited_segments_left = inherited_segments_.size();
}

void Cleaner::run(const Mount& mount, const Clean& clean) {
  mount.commit();
  const std::vector<nilfs_suinfo> segments_before = mount.segments();
  const std::map<uint64_t, nilfs_vinfo> addresses_before = read_addresses(mount);
  const DaemonRun daemon = run_daemon(device_, mount, clean);
  if (daemon.was_stopped_short) totals_.was_stopped_short = true;
  const std::vector<nilfs_suinfo> segments = mount.segments();
  erase_freed_segments(device_, mount, segments_before, segments);

  // A segment may be in use again by now. Deferring one changes its time too.
  std::erase_if(inherited_segments_, [&](size_t number) {
    return segments.at(number).sui_nblocks == 0 ||
           (daemon.claimed_segments.contains(number) &&
            segments.at(number).sui_lastmod != segments_before.at(number).sui_lastmod);
  });
  totals_.inherited_segments_left = inherited_segments_.size();

  // A number that was freed and given out again starts at a later checkpoint.
  for (const auto& [number, now] : read_addresses(mount)) {
    const auto before = addresses_before.find(number);
    if (before == addresses_before.end() || before->second.vi_start != now.vi_start ||
        before->second.vi_blocknr == now.vi_blocknr) {
      continue;
    }
    if (now.vi_start <= inherited_checkpoint_) moved_inherited_.insert(number);
  }
  totals_.moved_inherited_blocks = moved_inherited_.size();
}

}  // namespace nilsim::guest
