# Layers from the bottom up; each may include only those that it USES.
nilsim_library(device SOURCES block.cc result.cc USES tl::expected)

nilsim_library(format
  SOURCES format/checksum.cc format/directory.cc format/geometry.cc format/log.cc
          format/superblock.cc
  USES nilsim::device Boost::headers
  PRIVATE PkgConfig::isal)

nilsim_library(map
  SOURCES map/block_cache.cc map/block_file.cc map/block_map.cc map/btree.cc map/node_store.cc
  USES nilsim::format)

nilsim_library(meta
  SOURCES meta/allocator.cc meta/cpfile.cc meta/dat.cc meta/ifile.cc meta/metadata.cc meta/sufile.cc
  USES nilsim::map)

nilsim_library(log
  SOURCES log/committer.cc log/committer_superblocks.cc log/log_reader.cc log/log_writer.cc
          log/recovery.cc log/roll_forward.cc log/superblocks.cc
  USES nilsim::meta)

nilsim_library(cleaner
  SOURCES cleaner/census.cc cleaner/choice.cc cleaner/chooser.cc cleaner/cleaner.cc
          cleaner/liveness.cc cleaner/orders.cc cleaner/space.cc cleaner/timestamp_policy.cc
  USES nilsim::log)

nilsim_library(engine
  SOURCES fs/directories.cc fs/mkfs.cc fs/mount.cc fs/mount_background.cc fs/mount_changes.cc
          fs/mount_recovery.cc fs/mount_syncs.cc fs/names.cc fs/resize.cc fs/tree.cc
          fs/volume.cc fs/volume_files.cc fs/volume_names.cc fs/volume_segments.cc
  USES nilsim::cleaner)

nilsim_test(engine
  SOURCES format/format_test.cc map/block_file_test.cc meta/allocator_test.cc cleaner/policy_test.cc
          fs/files_test.cc fs/live_counts_test.cc fs/mount_test.cc fs/segments_test.cc
  USES nilsim::engine nilsim::simdisk rapidcheck)
