nilsim_library(xfs
  SOURCES check.cc core.cc extent_map.cc fields.cc inode_index.cc inode_reader.cc local_forks.cc
          log_state.cc superblock.cc tree_walk.cc unlinked.cc volume.cc
  USES nilsim::device
  PRIVATE Boost::headers PkgConfig::isal)
