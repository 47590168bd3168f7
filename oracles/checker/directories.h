// The entries of every directory in the checkpoint in hand.
#pragma once

#include <map>

#include "oracles/checker/allocator.h"
#include "oracles/checker/links.h"

namespace nilsim::checker {

class Directories {
 public:
  Directories(InodeNumber first_inode, Links& links, Findings& findings, bool is_from_early_mkfs)
      : first_inode_(first_inode),
        links_(links),
        findings_(findings),
        is_from_early_mkfs_(is_from_early_mkfs) {}

  // `block` is null for one that went. Tells Links which entries differ from those it replaces.
  void replace_block(InodeNumber directory, uint64_t offset, const PlacedBlock& block,
                     CheckpointNumber checkpoint);
  void remove(InodeNumber directory);

  // Call it once all of a checkpoint's blocks are in, since a name may move between two of them.
  void check_duplicates();

  // One of the inode's paths, or nothing. The first call after a change reads every entry.
  std::string path_of(InodeNumber inode);

 private:
  struct DecodedBlock {
    Block contents;
    InodeNumber parent{};                          // only in block 0
    std::vector<format::DirectoryRecord> entries;  // in use, and without "." and ".."
  };
  using NameCounts = boost::unordered_flat_map<std::string, uint32_t>;

  struct Suspect {
    InodeNumber directory{};
    std::string name;
    Site site;
  };

  DecodedBlock decode(const Block& contents, uint64_t offset, const Site& site);
  InodeNumber check_dots(std::span<const format::DirectoryRecord> records, const Site& site);
  void apply(const DecodedBlock& old, const DecodedBlock& fresh, const Site& site);
  void count(const format::DirectoryRecord& entry, int step, const Site& site);

  InodeNumber first_inode_;
  Links& links_;
  Findings& findings_;
  bool is_from_early_mkfs_;
  std::map<std::pair<InodeNumber, uint64_t>, DecodedBlock> blocks_;
  boost::unordered_flat_map<InodeNumber, NameCounts> name_counts_;  // by directory, for locality
  std::vector<Suspect> suspects_;
  boost::unordered_flat_map<InodeNumber, std::pair<InodeNumber, std::string_view>> named_by_;
};

}  // namespace nilsim::checker
