#include "oracles/checker/links.h"

namespace nilsim::checker {
namespace {

constexpr uint8_t kUnknownType = 0;
constexpr uint8_t kDirectoryType = 2;

}  // namespace

Links::Node& Links::touch(InodeNumber number) {
  Node& node = nodes_[number];
  if (!std::exchange(node.is_touched, true)) touched_.push_back(number);
  return node;
}

void Links::set_inode(InodeNumber number, const format::Inode* inode) {
  Node& node = touch(number);
  node.is_allocated = inode != nullptr;
  node.file_type = inode ? format::file_type_of(inode->i_mode) : kUnknownType;
  node.links = inode ? inode->i_links_count.get() : 0;
}

void Links::count_name(InodeNumber directory, const format::DirectoryRecord& entry, int step) {
  Node& node = touch(entry.inode);
  node.names += step;
  node.sum_of_namers += raw(directory) * step;
  if (entry.file_type < node.names_by_type.size()) node.names_by_type[entry.file_type] += step;
}

void Links::count_parent(InodeNumber directory, InodeNumber parent, int step) {
  touch(parent).children += step;
  touch(directory).parent = step > 0 ? parent : InodeNumber{};
}

bool Links::has_name(InodeNumber number) const { return nodes_.get(number).names != 0; }

void Links::check_changes(const Locate& locate) {
  const uint64_t first_climb = climbs_ + 1;
  for (const InodeNumber number : touched_) {
    Node& node = nodes_[number];
    node.is_touched = false;
    const Site site = locate(number);
    check_node(node, site);
    if (node.file_type == kDirectoryType && node.links != 0) climb_to_root(site, first_climb);
  }
  touched_.clear();
}

void Links::check_node(const Node& node, const Site& site) {
  if (node.links == 0) {
    if (node.names != 0) {
      findings_.add("directory-target", site, "an entry names this inode, which {}",
                    node.is_allocated ? "has i_links_count 0" : "is free or reserved");
    }
    return;
  }
  if (node.file_type == kUnknownType) return;
  if (node.names_by_type[node.file_type] + node.names_by_type[kUnknownType] != node.names) {
    findings_.add("directory-type", site, "an entry for this inode has a file_type other than {}",
                  node.file_type);
  }
  if (node.file_type == kDirectoryType) {
    check_directory(node, site);
    return;
  }
  // mkfs gives the sketch file its link whether or not it has a name.
  if (node.links == node.names || site.inode == format::kSketchInode) return;
  if (is_from_early_mkfs_ && site.inode == format::kFirstOrdinaryInode && node.names == 0) {
    findings_.add("early-mkfs-root", site, "the root has no entry for mkfs's file .nilfs");
  } else {
    findings_.add("link-count", site, "i_links_count is {}, but {} entries name it", node.links,
                  node.names);
  }
}

void Links::check_directory(const Node& node, const Site& site) {
  const bool is_root = site.inode == format::kRootInode;
  const InodeNumber namer = is_root ? format::kRootInode : InodeNumber{node.sum_of_namers};
  if (node.names != (is_root ? 0U : 1U)) {
    findings_.add("directory-parent", site, "the directory has {} names", node.names);
  } else if (node.parent != namer && raw(node.parent) != 0) {
    findings_.add("directory-parent", site, "'..' leads to inode {}, but the parent is inode {}",
                  node.parent, namer);
  }
  // The root is its own child, in place of having a name.
  const uint64_t expected = uint64_t{node.children} + (is_root ? 1 : 2);
  if (node.links != expected) {
    findings_.add("link-count", site, "i_links_count is {}, but its subdirectories make {}",
                  node.links, expected);
  }
}

// A new loop has a directory whose parent changed. Climbs in one checkpoint never repeat a step.
void Links::climb_to_root(const Site& from, uint64_t first_climb) {
  const uint64_t climb = ++climbs_;
  for (InodeNumber at = *from.inode; at != format::kRootInode;) {
    Node& node = nodes_[at];
    if (node.last_climb == climb) {
      findings_.add("directory-loop", from,
                    "its parents go round through inode {}, not to the root", at);
    }
    if (node.last_climb >= first_climb || raw(node.parent) == 0) return;
    node.last_climb = climb;
    at = node.parent;
  }
}

void Links::note_orphans(const Locate& locate) {
  std::vector<InodeNumber> orphans;
  nodes_.for_each([&](InodeNumber number, const Node& node) {
    if (node.is_allocated && node.links == 0 && node.names == 0) orphans.push_back(number);
  });
  std::ranges::sort(orphans);
  for (const InodeNumber number : orphans) {
    findings_.add("orphan", locate(number),
                  "it was unlinked while in use; Linux will not reclaim it after a crash");
  }
}

}  // namespace nilsim::checker
