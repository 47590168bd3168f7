#include "oracles/checker/dat.h"

#include "oracles/checker/inodes.h"

namespace nilsim::checker {
namespace {

constexpr Site kInDat{.inode = format::kDatInode};

std::string describe(const Role& role) {
  if (role.level == 0) return fmt::format("block {} of inode {}", role.key, role.inode);
  if (role.inode != format::kDatInode) return fmt::format("a node of inode {}", role.inode);
  return fmt::format("the DAT's node at level {} and key {}", role.level, role.key);
}

}  // namespace

void compare_with_summary(const Role& mapped, const Role& listed, const Site& site,
                          Findings& findings) {
  const bool are_plain_nodes = mapped.level != 0 && listed.level != 0 &&
                               mapped.inode == listed.inode && mapped.inode != format::kDatInode;
  if (mapped == listed || are_plain_nodes) return;
  findings.add("summary-owner", site, "it is mapped as {}, but its summary calls it {}",
               describe(mapped), describe(listed));
}

Dat::Dat(Disk& disk, Findings& findings, const format::Inode& inode, BlockNumber super_root,
         CheckpointNumber latest)
    : disk_(disk),
      findings_(findings),
      latest_(latest),
      allocator_(disk.geometry().block_size, disk.geometry().dat_entry_size) {
  const Site site = kInDat.at(super_root);
  const Extent extent = measure(MapNode::root_of(inode), site, findings,
                                [&](const Child& child) { return walk(child, site); });
  check_metadata_inode(disk.geometry(), {inode, extent, site, true}, findings);

  for (const auto& [offset, address] : addresses_) {
    const Allocator::Purpose purpose = allocator_.purpose_of(offset);
    if (purpose.kind == Allocator::Kind::kEntries) continue;
    if (purpose.kind == Allocator::Kind::kOutOfRange) {
      findings.add("allocator-block", kInDat.at(address), "offset {} is past the last entry",
                   offset);
      continue;
    }
    allocator_.replace(offset, {address, disk.read(address)});
    if (purpose.kind == Allocator::Kind::kBitmap) {
      load_group(allocator_.block(offset), purpose.first_entry);
    }
  }
  allocator_.check_free_counts(kInDat, findings);
  if (!allocator_.is_allocated(0)) {
    findings.add("allocator-reserved", kInDat, "virtual block 0 is free, but it stands for a hole");
  }
}

Extent Dat::walk(const Child& child, const Site& parent) {
  const BlockNumber address{raw(child.pointer)};
  if (!disk_.geometry().holds_logs(address)) {
    findings_.add("map-pointer", parent, "key {} leads to block {}, outside the segments",
                  child.key, address);
    return Extent::unknown();
  }
  const Site site = kInDat.at(address);
  const Role role{format::kDatInode, child.key, child.level};
  if (!own_blocks_.try_emplace(address, DatBlock{role}).second) {
    findings_.add("map-shared", site, "key {} leads to a block that is already mapped", child.key);
    return Extent::unknown();
  }
  if (child.level == 0) {
    addresses_.try_emplace(child.key, address);
    return Extent::of_data(child.key);
  }
  const Block block = disk_.read(address);
  return measure(MapNode::in_block(block.bytes(), child), site, findings_,
                 [&](const Child& next) { return walk(next, site); });
}

void Dat::load_group(const PlacedBlock& bitmap, uint64_t first_entry) {
  const format::AllocatorLayout& layout = allocator_.layout();
  const std::vector<uint32_t> bits = differing_bits(bitmap.contents, {});
  for (auto bit = bits.begin(); bit != bits.end();) {
    const uint64_t first_bit = *bit - *bit % layout.entries_per_block();
    const auto end = std::lower_bound(bit, bits.end(), first_bit + layout.entries_per_block());
    const VirtualBlock first{first_entry + first_bit};
    const auto address = addresses_.find(layout.entry(raw(first)).block);
    if (address == addresses_.end()) {
      findings_.add("allocator-block", kInDat.at(bitmap.address),
                    "virtual block {} is allocated, but its entry block is missing",
                    first_entry + *bit);
      bit = end;
      continue;
    }
    const Site site = kInDat.at(address->second);
    const Block block = disk_.read(address->second);
    Run run{first, std::vector<VirtualEntry>(*(end - 1) - first_bit + 1)};
    for (; bit != end; ++bit) {
      const uint64_t index = *bit - first_bit;
      if (raw(first + index) == 0) continue;
      const auto& stored =
          format::view<format::DatEntry>(block.bytes(), index * layout.entry_size());
      run.entries[index] = load_entry(first + index, stored, site);
    }
    run_starting_at_.emplace(first, runs_.size());
    runs_.push_back(std::move(run));
  }
}

VirtualEntry Dat::load_entry(VirtualBlock number, const format::DatEntry& stored,
                             const Site& site) {
  ++findings_.counts().virtual_blocks;
  VirtualEntry entry{.address = stored.de_blocknr,
                     .start = stored.de_start,
                     .end = stored.de_end,
                     .is_allocated = true};
  if (!disk_.geometry().holds_logs(entry.address)) {
    findings_.add("dat-entry", site, "virtual block {} has de_blocknr {}, outside the segments",
                  number, entry.address);
    entry.address = {};
  }
  if (raw(entry.start) == 0 || entry.start > std::min(latest_, entry.end) ||
      (entry.end > latest_ && entry.end != format::kStillLive)) {
    findings_.add("dat-entry", site,
                  "virtual block {} has the lifetime [{}, {}), and the latest checkpoint is {}",
                  number, entry.start, entry.end, latest_);
  }
  return entry;
}

VirtualEntry* Dat::find(VirtualBlock number) {
  if (runs_.empty()) return nullptr;
  // Neighbours in a map or a summary are mostly neighbours here.
  if (number - runs_[recent_run_].first >= runs_[recent_run_].entries.size()) {
    const format::AllocatorLayout& layout = allocator_.layout();
    const uint64_t index = raw(number) % layout.entries_per_group() % layout.entries_per_block();
    const auto found = run_starting_at_.find(VirtualBlock{raw(number) - index});
    if (found == run_starting_at_.end() || index >= runs_[found->second].entries.size()) {
      return nullptr;
    }
    recent_run_ = found->second;
  }
  Run& run = runs_[recent_run_];
  VirtualEntry& entry = run.entries[number - run.first];
  return entry.is_allocated ? &entry : nullptr;
}

void Dat::for_each_entry(
    const std::function<void(VirtualBlock, const VirtualEntry&)>& visit) const {
  for (const Run& run : runs_) {
    for (size_t i = 0; i < run.entries.size(); ++i) {
      if (run.entries[i].is_allocated) visit(run.first + i, run.entries[i]);
    }
  }
}

}  // namespace nilsim::checker
