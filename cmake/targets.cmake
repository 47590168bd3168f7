add_compile_options(-Wall -Wextra -Wshadow $<$<BOOL:${NILSIM_WERROR}>:-Werror>)
# g++ 12 sees overlapping copies in std::string's operator+ where there are none (GCC bug 105329).
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)

# Edges alone guide libFuzzer. Tracing comparisons too would halve its speed, and the mutator and
# the seeds know the values that matter.
if(NILSIM_LIBFUZZER)
  add_compile_options(-fsanitize-coverage=inline-8bit-counters,pc-table)
  set(NILSIM_NO_EDGES -fno-sanitize-coverage=inline-8bit-counters,pc-table)
endif()

# nilsim_library(NAME SOURCES a.cc ... USES public... PRIVATE private...)
# USES states which folders this one may include.
function(nilsim_library name)
  cmake_parse_arguments(arg "" "" "SOURCES;USES;PRIVATE" ${ARGN})
  add_library(nilsim_${name} STATIC ${arg_SOURCES})
  add_library(nilsim::${name} ALIAS nilsim_${name})
  target_include_directories(nilsim_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_compile_features(nilsim_${name} PUBLIC cxx_std_20)
  target_link_libraries(nilsim_${name} PUBLIC ${arg_USES} PRIVATE fmt::fmt ${arg_PRIVATE})
endfunction()

# nilsim_test(NAME SOURCES a_test.cc ... USES libraries...)
# One Boost.Test program. It exits with 77 to report that it was skipped.
function(nilsim_test name)
  if(NOT NILSIM_TESTS)
    return()
  endif()
  cmake_parse_arguments(arg "" "" "SOURCES;USES" ${ARGN})
  add_executable(${name}_test ${arg_SOURCES})
  target_link_libraries(${name}_test PRIVATE ${arg_USES} nilsim_test_main fmt::fmt)
  # Optimising a test's own code costs more time than it saves.
  target_compile_options(${name}_test PRIVATE -O0)
  # g++ takes a source in a unity build for a header, where a local fixture would be suspect.
  target_compile_options(${name}_test PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  add_test(NAME ${name} COMMAND ${name}_test)
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 ENVIRONMENT "RC_PARAMS=seed=1")
endfunction()

if(NILSIM_TESTS)
  add_library(nilsim_test_main STATIC cmake/test_main.cc)
  target_link_libraries(nilsim_test_main PUBLIC Boost::unit_test_framework)
endif()
