// Checks the files of every checkpoint, each as a change from the one before.
#pragma once

#include "oracles/checker/cpfile.h"
#include "oracles/checker/directories.h"

namespace nilsim::checker {

class History {
 public:
  History(Disk& disk, Holdings& holdings, Findings& findings, bool is_from_early_mkfs);

  // In ascending order. Notes are made only about the last.
  void visit(const ListedCheckpoint& checkpoint, bool is_last);

  // In the checkpoint that was visited last; null if the number is free.
  const format::Inode* inode(InodeNumber number) const {
    const std::optional<File>& file = files_.get(number);
    return file ? &file->fields : nullptr;
  }

  // Gives paths to findings about the checkpoint that was visited last.
  void add_paths();

 private:
  struct File {
    format::Inode fields{};
    Extent extent{};
    BlockNumber symlink_block{};
  };

  struct DirectoryChange {
    InodeNumber inode{};
    bool is_gone = false;
    std::vector<BlockChange> blocks{};
  };

  void update_ifile(const ListedCheckpoint& checkpoint, bool is_last);
  void list_changed_inodes(uint64_t offset, const Block& old, std::vector<InodeNumber>& changed);
  std::optional<File> read_file(InodeNumber number, CheckpointNumber checkpoint);
  Site site_of(InodeNumber number, CheckpointNumber checkpoint) const;
  void check_symlink(File& file, const File* old, std::span<const BlockChange> blocks,
                     const Site& site);
  void update_file(InodeNumber number, CheckpointNumber checkpoint);
  void update_directories(CheckpointNumber checkpoint);
  void tally(InodeNumber number, const File& file, int step);
  void check_root(CheckpointNumber checkpoint, bool is_last);
  void check_counts(const ListedCheckpoint& checkpoint, bool is_last);

  Disk& disk_;
  Holdings& holdings_;
  Findings& findings_;
  bool is_from_early_mkfs_;
  Allocator ifile_;
  Links links_;
  Directories directories_;

  CheckpointNumber named_checkpoint_{};  // the one that directories_ describes
  File ifile_inode_;
  InodeTable<std::optional<File>> files_;
  std::vector<BlockChange> ifile_changes_;
  std::vector<InodeNumber> changed_inodes_;
  std::vector<DirectoryChange> directory_changes_;
  uint64_t inode_count_ = 0;
  uint64_t block_count_ = 0;
  uint64_t broken_maps_ = 0;
};

}  // namespace nilsim::checker
