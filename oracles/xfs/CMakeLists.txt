nilsim_library(xfs
  SOURCES check.cc core.cc extent_map.cc fields.cc inode_index.cc inode_reader.cc local_forks.cc
          log_state.cc superblock.cc tree_walk.cc unlinked.cc volume.cc
  USES nilsim::device
  PRIVATE Boost::headers PkgConfig::isal)

if(NILSIM_TESTS OR NILSIM_LIBFUZZER)
  nilsim_library(xfs_sample SOURCES sample_volume.cc USES nilsim::xfs Boost::headers)
  target_compile_options(nilsim_xfs_sample PRIVATE -O0)
endif()

nilsim_test(xfs SOURCES check_test.cc rules_test.cc USES nilsim::xfs_sample)
