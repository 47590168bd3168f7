#include "oracles/checker/holdings.h"

#include "oracles/checker/inodes.h"

namespace nilsim::checker {
namespace {

// With fewer children, looking each one up costs less than finding the leaf's last version.
constexpr size_t kWideLeaf = 24;

bool is_wide_leaf(const Result<MapNode>& node, const Child& link) {
  return link.level == 1 && node && node->size() >= kWideLeaf;
}

}  // namespace

void settle(std::vector<BlockChange>& changes) {
  std::ranges::sort(changes, [](const BlockChange& one, const BlockChange& other) {
    return one.offset != other.offset ? one.offset < other.offset : one.address > other.address;
  });
  changes.erase(std::ranges::unique(changes, {}, &BlockChange::offset).begin(), changes.end());
}

// A block can be claimed only once, which bounds the whole walk by the size of the DAT.
[[gnu::always_inline]] inline bool Holdings::claim(VirtualEntry& entry, const Child& child,
                                                   const Site& parent) {
  const Role role{*parent.inode, child.key, child.level};
  if (entry.is_claimed) {
    findings_.add("map-shared", parent.at(entry.address),
                  "key {} leads to virtual block {}, which inode {} {} at key {} and level {}",
                  child.key, child.pointer, entry.inode, entry.holders != 0 ? "has" : "once had",
                  entry.key, entry.level);
    return false;
  }
  if (entry.is_listed && !fits_summary(role, entry.role())) {
    report_other_owner(role, entry.role(), parent.at(entry.address), findings_);
  }
  entry.set_role(role);
  entry.is_claimed = true;
  entry.holders = 1;
  if (!is_unversioned(role.inode) && (entry.start > current_ || entry.start <= previous_)) {
    findings_.add("dat-lifetime", parent.at(entry.address),
                  "virtual block {} has de_start {}, but this is the first checkpoint to hold it",
                  child.pointer, entry.start);
  }
  return true;
}

Extent Holdings::hold(const format::Inode& inode, const Site& site,
                      std::vector<BlockChange>* changes) {
  undo_handovers();
  const Extent extent = measure(MapNode::root_of(inode), site, findings_, [&](const Child& child) {
    return hold_child(child, site, changes);
  });
  saw_every_block_ = saw_every_block_ && extent.is_whole;
  return extent;
}

inline Extent Holdings::hold_child(const Child& child, const Site& parent,
                                   std::vector<BlockChange>* changes) {
  VirtualEntry* entry = dat_.find(VirtualBlock{raw(child.pointer)});
  if (!entry || raw(entry->address) == 0) {
    findings_.add("map-pointer", parent, "key {} leads to virtual block {}, which {}", child.key,
                  child.pointer, entry ? "has no address" : "is not allocated");
    return Extent::unknown();
  }
  if (entry->holders != 0 && entry->role() == Role{*parent.inode, child.key, child.level}) {
    ++entry->holders;
    return child.level == 0 ? Extent::of_data(child.key) : extent_of_held(child, entry->address);
  }

  if (!claim(*entry, child, parent)) return Extent::unknown();
  if (child.level != 0) return hold_node(child, parent.at(entry->address), changes);
  if (changes) changes->push_back({child.key, entry->address});
  return Extent::of_data(child.key);
}

Extent Holdings::hold_node(const Child& link, const Site& site, std::vector<BlockChange>* changes) {
  const Block block = disk_.read(*site.block);
  const Result<MapNode> node = MapNode::in_block(block.bytes(), link);
  const Extent extent = is_wide_leaf(node, link)
                            ? hold_wide_leaf(*node, link, site, changes)
                            : measure(node, site, findings_, [&](const Child& child) {
                                return hold_child(child, site, changes);
                              });
  if (link.level != 1 || !extent.is_whole || is_wide_leaf(node, link))
    nodes_.emplace(link.pointer, extent);
  return extent;
}

Extent Holdings::extent_of_held(const Child& link, BlockNumber address) {
  if (const auto found = nodes_.find(link.pointer); found != nodes_.end()) return found->second;
  const Block block = disk_.read(address);
  const Result<MapNode> leaf = MapNode::in_block(block.bytes(), link);
  if (!leaf) return Extent::unknown();
  return {
      .data_blocks = leaf->size(), .node_blocks = 1, .last_key = leaf->child(leaf->size() - 1).key};
}

// A child that the leaf's last version has too would gain a holder now and lose one in release().
// Skipping both matters: in a large ifile, each of those lookups misses the processor's cache.
Extent Holdings::hold_wide_leaf(const MapNode& node, const Child& link, const Site& site,
                                std::vector<BlockChange>* changes) {
  const auto hold_one = [&](const Child& child) { return hold_child(child, site, changes); };
  const std::pair place(*site.inode, link.key);
  const auto last = wide_leaves_.find(place);
  Extent extent;
  if (last == wide_leaves_.end() || handovers_.contains(last->second)) {
    extent = node.measure(site, findings_, hold_one);
  } else {
    const Block block = disk_.read(dat_.find(VirtualBlock{raw(last->second)})->address);
    // It has parsed before, but a read may fail.
    const Result<MapNode> old = MapNode::in_block(block.bytes(), link);
    if (!old) return node.measure(site, findings_, hold_one);
    Handover handover{block, *old};
    size_t at = 0;
    extent = node.measure(site, findings_, [&](const Child& child) {
      for (; at < old->size() && old->child(at).key <= child.key; ++at) {
        if (old->child(at) == child) {
          ++at;
          return Extent::of_data(child.key);
        }
        handover.dropped.push_back(at);
      }
      return hold_one(child);
    });
    for (; at < old->size(); ++at) handover.dropped.push_back(at);
    handovers_.emplace(last->second, std::move(handover));
  }
  if (extent.is_whole) wide_leaves_.insert_or_assign(place, link.pointer);
  return extent;
}

// Only a damaged map keeps a leaf beside its successor. Then both hold the children that they
// share.
void Holdings::undo_handovers() {
  if (handovers_.empty()) return;
  for (const auto& [leaf, handover] : handovers_) {
    for (size_t i = 0; i < handover.node.size(); ++i) {
      if (std::ranges::binary_search(handover.dropped, i)) continue;
      if (VirtualEntry* entry = dat_.find(VirtualBlock{raw(handover.node.child(i).pointer)}))
        ++entry->holders;
    }
  }
  handovers_.clear();
}

void Holdings::release(const format::Inode& inode, InodeNumber number,
                       std::vector<BlockChange>* changes) {
  if (const Result<MapNode> root = MapNode::root_of(inode)) {
    root->for_each_child([&](const Child& child) { release_child(child, number, changes); });
  }
  undo_handovers();
}

inline void Holdings::release_child(const Child& child, InodeNumber inode,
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
  if (child.level != 0) {
    release_node(child, entry->address, inode, changes);
  } else if (changes) {
    changes->push_back({child.key, {}});
  }
}

void Holdings::release_node(const Child& link, BlockNumber address, InodeNumber inode,
                            std::vector<BlockChange>* changes) {
  nodes_.erase(link.pointer);
  if (const auto wide = wide_leaves_.find({inode, link.key});
      wide != wide_leaves_.end() && wide->second == link.pointer) {
    wide_leaves_.erase(wide);
  }
  if (const auto found = handovers_.find(link.pointer); found != handovers_.end()) {
    const Handover& handover = found->second;
    for (const size_t i : handover.dropped) release_child(handover.node.child(i), inode, changes);
    handovers_.erase(found);
    return;
  }
  // Read again, since keeping every held node would take most of the checker's memory.
  const Block block = disk_.read(address);
  if (const Result<MapNode> node = MapNode::in_block(block.bytes(), link)) {
    node->for_each_child([&](const Child& child) { release_child(child, inode, changes); });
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
