#include "oracles/checker/superblocks.h"

namespace nilsim::checker {
namespace {

using format::Superblock;

struct Candidate {
  const char* name = "";
  SuperblockCopy copy;
  Result<> validity;
  Result<format::Geometry> geometry;

  bool is_usable() const { return geometry && copy.fields.s_magic == format::kSuperblockMagic; }
};

Result<Candidate> read_candidate(BlockDevice& device, const char* name, uint64_t byte_offset) {
  const Block block = TRY(device.read(byte_offset, sizeof(Superblock)));
  const auto& fields = format::view<Superblock>(block.bytes());
  return Candidate{name,
                   {fields, byte_offset},
                   format::verify(fields),
                   format::Geometry::from(fields, device.size_bytes())};
}

bool lies_in_segments(const Candidate& secondary, const Candidate& by) {
  return by.geometry &&
         secondary.copy.byte_offset / by.geometry->block_size < by.geometry->block_count();
}

// The fields that nothing changes after mkfs.
auto identity_of(const Superblock& fields) {
  return std::tuple(fields.s_crc_seed.get(), fields.s_log_block_size.get(),
                    fields.s_blocks_per_segment.get(), fields.s_first_data_block.get(),
                    fields.s_first_ino.get(), fields.s_inode_size.get(),
                    fields.s_dat_entry_size.get(), fields.s_checkpoint_size.get(),
                    fields.s_segment_usage_size.get());
}

void check_state(const Superblocks& superblocks, Findings& findings) {
  const Superblock& fields = superblocks.current.fields;
  const Site site = superblocks.site_of(superblocks.current);
  if (!superblocks.current.is_clean()) {
    findings.add("unclean", site, "the volume is mounted, or was not unmounted cleanly");
  }
  if ((fields.s_state & format::kStateError) != 0) {
    findings.add("superblock-error-flag", site, "s_state says that a driver met corruption");
  }
  if (const uint64_t unknown = fields.s_feature_compat_ro & ~format::kFeatureBlockCount) {
    findings.add("superblock-field", site,
                 "s_feature_compat_ro has the unknown bits {:#x}, which forbid writing", unknown);
  }
}

void compare_copies(Superblocks& superblocks, const Candidate& other, Findings& findings) {
  const Superblock& current = superblocks.current.fields;
  const Superblock& spare = other.copy.fields;
  const Site site = superblocks.site_of(other.copy);
  if (identity_of(current) != identity_of(spare)) {
    findings.add("superblock-identity", site,
                 "the {} copy has another checksum seed, block size or layout", other.name);
    return;
  }
  superblocks.spare = other.copy;
  if (current.s_last_cno.get() != spare.s_last_cno.get() || current.s_state != spare.s_state ||
      current.s_nsegments != spare.s_nsegments) {
    findings.add("superblock-copies-differ", site,
                 "the {} copy has checkpoint {}, state {} and {} segments, against {}, {} and {}",
                 other.name, spare.s_last_cno.get(), spare.s_state.get(), spare.s_nsegments.get(),
                 current.s_last_cno.get(), current.s_state.get(), current.s_nsegments.get());
  }
}

// Reports what is wrong with one copy, given the one that the check goes on with, if any.
void check_copy(const Candidate& candidate, const Candidate* chosen, uint64_t device_bytes,
                Findings& findings) {
  const uint64_t offset = candidate.copy.byte_offset;
  Site site;
  if (chosen) site.block = BlockNumber{offset / chosen->geometry->block_size};
  // Enlarging or cutting the device moves the secondary's place away from the copy.
  const bool has_moved = chosen != nullptr && chosen != &candidate &&
                         offset != format::kPrimarySuperblockOffset &&
                         chosen->copy.fields.s_dev_size / 4096 != device_bytes / 4096;
  if (!candidate.validity) {
    const bool may_be_torn = chosen != nullptr && chosen->validity && !chosen->copy.is_clean();
    findings.add_as(may_be_torn || has_moved ? Severity::kNote : Severity::kError,
                    "superblock-copy", site, "the {} copy, at byte {}, is missing or invalid: {}{}",
                    candidate.name, offset, candidate.validity.error().message,
                    has_moved ? "; the device's size is not s_dev_size" : "");
  } else if (!candidate.geometry) {
    findings.add("superblock-field", site, "in the {} copy, {}", candidate.name,
                 candidate.geometry.error().message);
  }
}

}  // namespace

Result<std::optional<Superblocks>> check_superblocks(BlockDevice& device, Findings& findings) {
  const uint64_t device_bytes = device.size_bytes();
  if (device_bytes < format::kPrimarySuperblockOffset + sizeof(Superblock)) {
    return fail(EINVAL, fmt::format("not a NILFS2 volume: it has only {} bytes", device_bytes));
  }
  std::vector<Candidate> copies;
  copies.reserve(2);
  copies.push_back(TRY(read_candidate(device, "primary", format::kPrimarySuperblockOffset)));
  if (device_bytes >= 8192) {
    const Candidate secondary =
        TRY(read_candidate(device, "secondary", format::secondary_superblock_offset(device_bytes)));
    const Candidate& primary = copies.front();
    const bool wins =
        secondary.validity && (!primary.validity || primary.copy.fields.s_last_cno.get() <
                                                        secondary.copy.fields.s_last_cno.get());
    if (!lies_in_segments(secondary, wins ? secondary : primary)) {
      copies.insert(wins ? copies.begin() : copies.end(), secondary);
    }
  }

  const auto usable = std::ranges::find_if(copies, &Candidate::is_usable);
  const Candidate* chosen = usable == copies.end() ? nullptr : &*usable;
  if (!chosen && !copies.front().validity) {
    return fail(EINVAL, "not a NILFS2 volume: it has no superblock");
  }
  for (const Candidate& copy : copies) check_copy(copy, chosen, device_bytes, findings);
  if (!chosen) return std::nullopt;

  Superblocks superblocks{*chosen->geometry, chosen->copy, {}};
  check_state(superblocks, findings);
  for (const Candidate& other : copies) {
    if (&other != chosen && other.validity && other.geometry) {
      compare_copies(superblocks, other, findings);
    }
  }
  return superblocks;
}

}  // namespace nilsim::checker
