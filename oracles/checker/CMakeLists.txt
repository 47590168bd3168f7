nilsim_library(checker
  SOURCES allocator.cc checker.cc cpfile.cc dat.cc data_only_logs.cc directories.cc findings.cc history.cc
          holdings.cc inodes.cc links.cc log_cache.cc log_chain.cc log_reader.cc map_node.cc
          sufile.cc summaries.cc superblocks.cc virtual_table.cc
  USES nilsim::format)

nilsim_test(checker
  SOURCES cache_test.cc checker_test.cc holdings_test.cc rules_test.cc test_image.cc
  USES nilsim::checker nilsim::engine nilsim::simdisk)
