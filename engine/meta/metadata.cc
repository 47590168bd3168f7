#include "engine/meta/metadata.h"

#include <sys/stat.h>

#include <fmt/core.h>

namespace nilsim::engine {

Metadata::Metadata(BlockCache& cache, const format::SuperRoot& root, CheckpointNumber latest)
    : dat_(cache, root.dat, latest + 1),
      cpfile_(cache.geometry(), root.cpfile, bookkeeping_space_),
      sufile_(cache.geometry(), root.sufile, bookkeeping_space_) {}

Result<std::unique_ptr<Metadata>> Metadata::load(BlockCache& cache, const format::SuperRoot& root,
                                                 CheckpointNumber latest) {
  std::unique_ptr<Metadata> metadata(new Metadata(cache, root, latest));
  TRY(metadata->cpfile_.header());
  TRY(metadata->sufile_.header());
  const auto checkpoint = metadata->cpfile_.get(latest);
  if (!checkpoint && checkpoint.error().code == ENOENT) {
    return damage(fmt::format("cpfile: the latest checkpoint, {}, is marked invalid", latest));
  }
  metadata->ifile_.emplace(cache.geometry(), TRY(checkpoint), metadata->file_space_);
  metadata->file_space_.tally().mapped_blocks = checkpoint->cp_blocks_count;
  return metadata;
}

Result<std::unique_ptr<Metadata>> Metadata::create(BlockCache& cache,
                                                   const format::Inode& root_directory) {
  format::Checkpoint none{};
  format::Inode& empty = none.cp_ifile_inode;
  empty.i_mode = S_IFREG;
  empty.i_links_count = 1;
  empty.i_ctime = empty.i_mtime = root_directory.i_mtime;

  std::unique_ptr<Metadata> metadata(
      new Metadata(cache, {0, empty, empty, empty}, CheckpointNumber{0}));
  TRY(metadata->dat_.initialise());
  TRY(metadata->sufile_.initialise());
  metadata->ifile_.emplace(cache.geometry(), none, metadata->file_space_);
  TRY(metadata->ifile_->initialise(root_directory));
  return metadata;
}

uint64_t Metadata::dirty_blocks() const {
  return dat_.dirty_blocks() + file_space_.tally().dirty_blocks +
         bookkeeping_space_.tally().dirty_blocks;
}

}  // namespace nilsim::engine
