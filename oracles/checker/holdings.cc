#include "oracles/checker/holdings.h"

#include "oracles/checker/inodes.h"

namespace nilsim::checker {

void settle(std::vector<BlockChange>& changes) {
  std::ranges::sort(changes, [](const BlockChange& one, const BlockChange& other) {
    return one.offset != other.offset ? one.offset < other.offset : one.address > other.address;
  });
  changes.erase(std::ranges::unique(changes, {}, &BlockChange::offset).begin(), changes.end());
}

Extent Holdings::hold(const format::Inode& inode, const Site& site,
                      std::vector<BlockChange>* changes) {
  const Extent extent = measure(MapNode::root_of(inode), site, findings_, [&](const Child& child) {
    return hold_child(child, site, changes);
  });
  saw_every_block_ = saw_every_block_ && extent.is_whole;
  return extent;
}

Extent Holdings::hold_child(const Child& child, const Site& parent,
                            std::vector<BlockChange>* changes) {
  VirtualEntry* entry = dat_.find(VirtualBlock{raw(child.pointer)});
  if (!entry || raw(entry->address) == 0) {
    findings_.add("map-pointer", parent, "key {} leads to virtual block {}, which {}", child.key,
                  child.pointer, entry ? "has no address" : "is not allocated");
    return Extent::unknown();
  }
  if (entry->holders != 0 && entry->role() == Role{*parent.inode, child.key, child.level}) {
    ++entry->holders;
    return child.level == 0 ? Extent::of_data(child.key) : nodes_.at(child.pointer);
  }

  const Site site = parent.at(entry->address);
  if (!claim(*entry, child, site)) return Extent::unknown();
  if (child.level == 0) {
    if (changes) changes->push_back({child.key, entry->address});
    return Extent::of_data(child.key);
  }
  const Block block = disk_.read(entry->address);
  const Extent extent = measure(MapNode::in_block(block.bytes(), child), site, findings_,
                                [&](const Child& next) { return hold_child(next, site, changes); });
  nodes_.emplace(child.pointer, extent);
  return extent;
}

// A block can be claimed only once, which bounds the whole walk by the size of the DAT.
bool Holdings::claim(VirtualEntry& entry, const Child& child, const Site& site) {
  const Role role{*site.inode, child.key, child.level};
  if (entry.is_claimed) {
    findings_.add("map-shared", site,
                  "key {} leads to virtual block {}, which inode {} {} at key {} and level {}",
                  child.key, child.pointer, entry.inode, entry.holders != 0 ? "has" : "once had",
                  entry.key, entry.level);
    return false;
  }
  if (entry.is_listed) compare_with_summary(role, entry.role(), site, findings_);
  entry.set_role(role);
  entry.is_claimed = true;
  entry.holders = 1;
  if (!is_unversioned(role.inode) && (entry.start > current_ || entry.start <= previous_)) {
    findings_.add("dat-lifetime", site,
                  "virtual block {} has de_start {}, but this is the first checkpoint to hold it",
                  child.pointer, entry.start);
  }
  return true;
}

void Holdings::release(const format::Inode& inode, InodeNumber number,
                       std::vector<BlockChange>* changes) {
  if (const Result<MapNode> root = MapNode::root_of(inode)) {
    root->for_each_child([&](const Child& child) { release_child(child, number, changes); });
  }
}

void Holdings::release_child(const Child& child, InodeNumber inode,
                             std::vector<BlockChange>* changes) {
  VirtualEntry* entry = dat_.find(VirtualBlock{raw(child.pointer)});
  const bool was_held = entry != nullptr && entry->holders != 0 &&
                        entry->role() == Role{inode, child.key, child.level};
  if (!was_held || --entry->holders != 0) return;

  if (entry->end <= previous_ || entry->end > current_) {
    findings_.add("dat-lifetime", {inode, entry->address, previous_},
                  "virtual block {} has de_end {}, but this is the last checkpoint to hold it",
                  child.pointer, entry->end);
  }
  if (child.level == 0) {
    if (changes) changes->push_back({child.key, {}});
    return;
  }
  // Read again, since keeping every held node would take most of the checker's memory.
  const Block block = disk_.read(entry->address);
  nodes_.erase(child.pointer);
  if (const Result<MapNode> node = MapNode::in_block(block.bytes(), child)) {
    node->for_each_child([&](const Child& next) { release_child(next, inode, changes); });
  }
}

void Holdings::finish(std::span<const CheckpointNumber> checkpoints) {
  dat_.for_each_entry([&](VirtualBlock number, const VirtualEntry& entry) {
    if (entry.holders != 0 && entry.end != format::kStillLive) {
      findings_.add("dat-lifetime", {entry.inode, entry.address, current_},
                    "virtual block {} has de_end {}, but it is still in use", number, entry.end);
    }
    // Damage may hide the map that holds it.
    if (entry.is_claimed || !saw_every_block_) return;
    const auto first = std::ranges::lower_bound(checkpoints, entry.start);
    const bool covers_checkpoint = first != checkpoints.end() && *first < entry.end;
    if (entry.end == format::kStillLive || (covers_checkpoint && !is_unversioned(entry.inode))) {
      findings_.add("dat-leak",
                    {entry.is_listed ? std::optional(entry.inode) : std::nullopt, entry.address},
                    "virtual block {} has the lifetime [{}, {}), but no checkpoint holds it",
                    number, entry.start, entry.end);
    }
  });
}

std::vector<BlockChange> hold_unversioned_file(const format::Geometry& geometry, Holdings& holdings,
                                               const format::Inode& inode, const Site& site,
                                               Findings& findings) {
  std::vector<BlockChange> blocks;
  const Extent extent = holdings.hold(inode, site, &blocks);
  check_metadata_inode(geometry, {inode, extent, site, true}, findings);
  settle(blocks);
  if (blocks.empty() || blocks.front().offset != 0) {
    findings.add("metadata-file", site, "block 0, which holds the header, is missing");
  }
  return blocks;
}

}  // namespace nilsim::checker
