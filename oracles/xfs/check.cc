#include "oracles/xfs/check.h"

#include <bit>

#include "oracles/xfs/core.h"
#include "oracles/xfs/inode_reader.h"
#include "oracles/xfs/log_state.h"
#include "oracles/xfs/unlinked.h"

namespace nilsim::xfs {
namespace {

bool has_bit(uint64_t mask, uint64_t index) { return (mask >> index & 1U) != 0; }

class Checker {
 public:
  explicit Checker(Volume& volume) : volume_(volume), super_(volume.super()) {}

  Result<Report> run() && {
    report_ = {.log = TRY(read_log_state(volume_)),
               .version = super_.has.checksums ? 5U : 4U,
               .label = super_.label,
               .uuid = super_.uuid,
               .block_bytes = super_.block_bytes,
               .inode_bytes = super_.inode_bytes,
               .groups = super_.groups};
    for (uint32_t group = 0; group < super_.groups; ++group) TRY(check_group(group));
    if (!has_root_ && !may_root_be_hidden_) {
      volume_.complain("root-inode", {},
                       "superblock: sb_rootino is {}, which is not an allocated directory",
                       super_.root_inode);
    }
    report_.problems = volume_.problems();
    report_.omitted_problems = volume_.omitted_problems();
    return std::move(report_);
  }

 private:
  Result<> check_group(uint32_t group) {
    nameless_.clear();
    const std::optional<Agi> agi = TRY(read_agi(volume_, group));
    const auto visit = [this](const Chunk& chunk) { return check_chunk(chunk); };
    const bool is_whole = agi && TRY(visit_chunks(volume_, *agi, visit));
    if (group == super_.place_of_inode(super_.root_inode).group) may_root_be_hidden_ = !is_whole;
    if (!agi) return {};

    std::vector<UnlinkedChain> chains = TRY(read_unlinked(volume_, *agi, nameless_));
    for (UnlinkedChain& chain : chains) {
      if (report_.log == LogState::kClean && !chain.inodes.empty()) {
        volume_.complain(
            "unlinked-left", chain.inodes.front(),
            "group {}, bucket {}: agi_unlinked has a chain of {}, but the log is clean", group,
            chain.bucket, chain.inodes.size());
      }
      report_.unlinked.push_back(std::move(chain));
    }
    return {};
  }

  Result<> check_chunk(const Chunk& chunk) {
    const uint64_t first = std::countr_zero(chunk.present);
    const uint64_t end = std::bit_width(chunk.present);
    const size_t size = super_.inode_bytes;
    const Block bytes = TRY(volume_.read(super_.offset_of_inode(chunk.first_inode + first),
                                         (end - first) * size, "a chunk of inodes"));
    for (uint64_t i = first; i < end; ++i) {
      if (!has_bit(chunk.present, i)) continue;
      const bool is_allocated = !has_bit(chunk.free, i);
      const Bytes own = bytes.bytes().subspan((i - first) * size, size);
      note(TRY(read_inode(volume_, chunk.first_inode + i, own, is_allocated)), is_allocated);
    }
    return {};
  }

  void note(const Inode& inode, bool is_allocated) {
    const Core& core = inode.core;
    ++(is_allocated ? report_.inodes : report_.free_inodes);
    if (inode.number == super_.root_inode)
      has_root_ = is_allocated && core.type() == FileType::kDirectory;
    if (core.di_magic != kInodeMagic) return;
    if (core.di_next_unlinked != kNoInode || (core.di_mode != 0 && core.links() == 0))
      nameless_.insert(inode.number);
  }

  Volume& volume_;
  const Superblock& super_;
  Report report_;
  std::set<uint64_t> nameless_;  // in the current group
  bool has_root_ = false;
  bool may_root_be_hidden_ = false;
};

Result<> require_in_range(const Superblock& super, uint64_t number) {
  const Place place = super.place_of_inode(number);
  if (super.holds(place)) return {};
  std::string reason = "among its headers";
  if (place.group >= super.groups) {
    reason = fmt::format("and sb_agcount is {}", super.groups);
  } else if (place.block >= super.blocks_in(place.group)) {
    reason = fmt::format("which has {} blocks", super.blocks_in(place.group));
  }
  return fail(EINVAL,
              fmt::format("inode {} is out of range: it would be in block {} of group {}, {}",
                          number, place.block, place.group, reason));
}

enum class Listing { kAllocated, kFree, kAbsent, kHidden };

Result<Listing> look_up(Volume& volume, uint64_t number) {
  const auto group = static_cast<uint32_t>(volume.super().place_of_inode(number).group);
  const std::optional<Agi> agi = TRY(read_agi(volume, group));
  if (!agi) return Listing::kHidden;
  Listing listing = Listing::kAbsent;
  const auto visit = [&](const Chunk& chunk) {
    const uint64_t index = number - chunk.first_inode;
    if (index < kChunkInodes && has_bit(chunk.present, index))
      listing = has_bit(chunk.free, index) ? Listing::kFree : Listing::kAllocated;
    return Result<>();
  };
  const bool is_whole = TRY(visit_chunks(volume, *agi, visit, number));
  return listing == Listing::kAbsent && !is_whole ? Listing::kHidden : listing;
}

}  // namespace

Result<Report> check(BlockDevice& device) {
  Volume volume = TRY(Volume::open(device));
  const uint64_t needed = volume.super().blocks * volume.super().block_bytes;
  if (device.size_bytes() < needed) {
    return fail(EINVAL, fmt::format("the volume is truncated: the superblock's sb_dblocks gives {} "
                                    "bytes, and only {} are there",
                                    needed, device.size_bytes()));
  }
  return Checker(volume).run();
}

Result<Inspection> inspect(BlockDevice& device, uint64_t number) {
  Volume volume = TRY(Volume::open(device));
  const Superblock& super = volume.super();
  TRY(require_in_range(super, number));
  const Block bytes =
      TRY(volume.read(super.offset_of_inode(number), super.inode_bytes, "the inode"));
  const Listing listing = TRY(look_up(volume, number));
  // A freed chunk leaves its inodes behind, and a new one may be listed only in the log.
  if (listing == Listing::kAbsent && decode_core(bytes.bytes(), false).di_magic != kInodeMagic) {
    return fail(EINVAL,
                fmt::format("there is no inode {}: the inode B+tree has no chunk for it, and "
                            "byte {} has no di_magic",
                            number, super.offset_of_inode(number)));
  }
  Inspection inspection;
  if (listing != Listing::kHidden) inspection.is_allocated = listing == Listing::kAllocated;
  const auto listed = listing == Listing::kAbsent ? std::nullopt : inspection.is_allocated;
  inspection.inode = TRY(read_inode(volume, number, bytes.bytes(), listed));
  inspection.log = TRY(read_log_state(volume));
  inspection.problems = volume.problems();
  inspection.omitted_problems = volume.omitted_problems();
  return inspection;
}

}  // namespace nilsim::xfs
