nilsim_library(simdisk
  SOURCES breaches.cc crash_plan.cc crash_states.cc faults.cc image_file.cc overlay.cc sim_disk.cc
          write_log.cc
  USES nilsim::device Boost::headers
  PRIVATE PkgConfig::xxhash)

nilsim_test(simdisk SOURCES crash_states_test.cc write_log_test.cc USES nilsim::simdisk)
