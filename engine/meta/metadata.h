#pragma once

#include "engine/meta/cpfile.h"
#include "engine/meta/dat.h"
#include "engine/meta/ifile.h"
#include "engine/meta/sufile.h"

namespace nilsim::engine {

// All that a super root leads to, with the changes that wait for the next checkpoint.
class Metadata {
 public:
  // `latest` is the checkpoint that `root` completed.
  static Result<std::unique_ptr<Metadata>> load(BlockCache& cache, const format::SuperRoot& root,
                                                CheckpointNumber latest);

  // A new volume's, with `root_directory` still empty and checkpoint 1 still to be written.
  static Result<std::unique_ptr<Metadata>> create(BlockCache& cache,
                                                  const format::Inode& root_directory);

  const format::Geometry& geometry() const { return dat_.geometry(); }
  const Probe& probe() const { return dat_.probe(); }
  Dat& dat() { return dat_; }
  Cpfile& cpfile() { return cpfile_; }
  Sufile& sufile() { return sufile_; }
  Ifile& ifile() { return *ifile_; }

  // The space of files and of the ifile, in any checkpoint.
  PointerSpace& file_space() { return file_space_; }

  CheckpointNumber latest_checkpoint() const { return CheckpointNumber{raw(dat_.building()) - 1}; }

  // What the next checkpoint must write, not counting its own bookkeeping.
  uint64_t dirty_blocks() const;

 private:
  Metadata(BlockCache& cache, const format::SuperRoot& root, CheckpointNumber latest);

  Dat dat_;
  VirtualSpace file_space_{dat_, true};
  VirtualSpace bookkeeping_space_{dat_, false};
  Cpfile cpfile_;
  Sufile sufile_;
  std::optional<Ifile> ifile_;  // set once the cpfile has been read
};

}  // namespace nilsim::engine
