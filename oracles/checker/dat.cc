#include "oracles/checker/dat.h"

#include "oracles/checker/differences.h"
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

void report_other_owner(const Role& mapped, const Role& listed, const Site& site,
                        Findings& findings) {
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
  PlacedBlock block;  // of the entries for the bits in [first_bit, end_bit)
  uint64_t first_bit = 0;
  uint64_t end_bit = 0;
  for_each_differing_bit(bitmap.contents, {}, [&](uint64_t bit) {
    const VirtualBlock number{first_entry + bit};
    if (bit >= end_bit) {
      first_bit = bit - bit % layout.entries_per_block();
      end_bit = first_bit + layout.entries_per_block();
      block = read_entries(number, bitmap.address);
    }
    if (!block.contents || raw(number) == 0) return;
    const size_t offset = (bit - first_bit) * layout.entry_size();
    load_entry(number, format::view<format::DatEntry>(block.contents.bytes(), offset),
               block.address);
  });
}

PlacedBlock Dat::read_entries(VirtualBlock number, BlockNumber bitmap) {
  const auto address = addresses_.find(allocator_.layout().entry(raw(number)).block);
  if (address != addresses_.end()) return {address->second, disk_.read(address->second)};
  findings_.add("allocator-block", kInDat.at(bitmap),
                "virtual block {} is allocated, but its entry block is missing", number);
  return {};
}

inline void Dat::load_entry(VirtualBlock number, const format::DatEntry& stored,
                            BlockNumber address) {
  ++findings_.counts().virtual_blocks;
  VirtualEntry& entry = entries_.add(number);
  entry.address = stored.de_blocknr;
  entry.start = stored.de_start;
  entry.end = stored.de_end;
  if (!disk_.geometry().holds_logs(entry.address)) {
    findings_.add("dat-entry", kInDat.at(address),
                  "virtual block {} has de_blocknr {}, outside the segments", number,
                  entry.address);
    entry.address = {};
  }
  if (raw(entry.start) == 0 || entry.start > std::min(latest_, entry.end) ||
      (entry.end > latest_ && entry.end != format::kStillLive)) {
    findings_.add("dat-entry", kInDat.at(address),
                  "virtual block {} has the lifetime [{}, {}), and the latest checkpoint is {}",
                  number, entry.start, entry.end, latest_);
  }
}

}  // namespace nilsim::checker
