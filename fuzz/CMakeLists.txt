nilsim_library(mutator
  SOURCES mutator/atlas.cc mutator/layouts.cc mutator/mutants.cc mutator/mutator.cc mutator/packing.cc
          mutator/places.cc mutator/sealing.cc mutator/sparse_image.cc mutator/values.cc
  USES nilsim::images nilsim::workloads)

if(NOT NILSIM_TESTS AND NOT NILSIM_LIBFUZZER)
  return()
endif()

nilsim_library(fuzz_targets
  SOURCES minimise.cc seeds/image_seeds.cc seeds/log_seeds.cc seeds/text_seeds.cc targets/catalogue.cc
          targets/changing.cc targets/memory_file.cc targets/operations.cc targets/reading.cc
          targets/texts.cc targets/tools.cc targets/write_logs.cc targets/xfs.cc
  USES nilsim::mutator nilsim::scenarios
  PRIVATE nilsim::html_reports nilsim::image_reports nilsim::image_tools nilsim::lab nilsim::trace_reports
          nilsim::traces nilsim::xfs_reports nilsim::xfs_sample)

add_executable(nilsim_fuzz_tool tool_main.cc)
target_link_libraries(nilsim_fuzz_tool PRIVATE nilsim::fuzz_targets fmt::fmt)

if(NILSIM_LIBFUZZER)
  add_executable(nilsim_fuzzer libfuzzer_main.cc)
  target_link_libraries(nilsim_fuzzer PRIVATE nilsim::fuzz_targets fmt::fmt -fsanitize=fuzzer)
  # It is not what is being tested, and would take most of the time.
  target_compile_options(nilsim_mutator PRIVATE -O2 -fno-sanitize=all ${NILSIM_NO_EDGES})
else()
  # Without a fuzzer they run for seconds, and optimising them takes longer.
  target_compile_options(nilsim_fuzz_targets PRIVATE -O0)
endif()

nilsim_test(fuzz SOURCES mutator/mutator_test.cc targets/targets_test.cc USES nilsim::fuzz_targets)
if(NILSIM_TESTS)
  target_compile_definitions(fuzz_test PRIVATE NILSIM_REGRESSIONS="${CMAKE_CURRENT_SOURCE_DIR}/regressions")
endif()
