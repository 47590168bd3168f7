// Compares inodes with the directory entries that name them. Both arrive as changes from one
// checkpoint to the next, and only the inodes that those touch are looked at again.
#pragma once

#include "engine/format/directory.h"
#include "engine/format/inode.h"
#include "oracles/checker/findings.h"
#include "oracles/checker/inode_table.h"

namespace nilsim::checker {

class Links {
 public:
  using Locate = std::function<Site(InodeNumber)>;

  Links(Findings& findings, bool is_from_early_mkfs)
      : findings_(findings), is_from_early_mkfs_(is_from_early_mkfs) {}

  // `inode` is null if the number is free.
  void set_inode(InodeNumber number, const format::Inode* inode);

  // `step` is 1 for an entry that came and -1 for one that went.
  void count_name(InodeNumber directory, const format::DirectoryRecord& entry, int step);
  void count_parent(InodeNumber directory, InodeNumber parent, int step);

  bool has_name(InodeNumber number) const;

  void check_changes(const Locate& locate);
  void note_orphans(const Locate& locate);

 private:
  struct Node {
    bool is_allocated = false;
    bool is_touched = false;
    uint8_t file_type = 0;
    uint16_t links = 0;

    uint32_t names = 0;
    std::array<uint32_t, 8> names_by_type{};
    uint64_t sum_of_namers = 0;  // with one name, the directory that has it

    InodeNumber parent{};   // where its ".." leads
    uint32_t children = 0;  // the ".." entries that lead here
    uint64_t last_climb = 0;
  };

  Node& touch(InodeNumber number);
  void check_node(const Node& node, const Site& site);
  void check_directory(const Node& node, const Site& site);
  void climb_to_root(const Site& from, uint64_t first_climb);

  Findings& findings_;
  bool is_from_early_mkfs_;
  InodeTable<Node> nodes_;
  std::vector<InodeNumber> touched_;
  uint64_t climbs_ = 0;
};

}  // namespace nilsim::checker
