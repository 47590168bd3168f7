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
  set_target_properties(nilsim_${name} PROPERTIES EXPORT_NAME ${name})
  target_include_directories(nilsim_${name} PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/nilsim>)
  target_compile_features(nilsim_${name} PUBLIC cxx_std_20)
  target_link_libraries(nilsim_${name} PUBLIC ${arg_USES} PRIVATE fmt::fmt ${arg_PRIVATE})
endfunction()

# nilsim_link_hot_code_first(TARGET LIBRARY...)
# For a target that links the harness and has code that is not optimised. Of the copies of an inline
# function the linker keeps the first, and the slow one would cost a third of the speed.
function(nilsim_link_hot_code_first target)
  set(hot device format map meta log cleaner engine simdisk checker workloads model scenarios ${ARGN})
  list(TRANSFORM hot REPLACE "(.+)" "$<TARGET_FILE:nilsim_\\1>")
  target_link_options(${target} PRIVATE -Wl,--whole-archive ${hot} -Wl,--no-whole-archive)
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
  if(arg_USES MATCHES "nilsim::(scenarios|linux_checks|traces|fuzz_targets)")
    nilsim_link_hot_code_first(${name}_test)
  endif()
  # g++ takes a source in a unity build for a header, where a local fixture would be suspect.
  target_compile_options(${name}_test PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  add_test(NAME ${name} COMMAND ${name}_test)
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 ENVIRONMENT "RC_PARAMS=seed=1")
endfunction()

# nilsim_pytest(NAME PATH OPTION...)
# One run of pytest, with the command in $NILSIM and the package on the path.
function(nilsim_pytest name path)
  if(NOT NILSIM_TESTS)
    return()
  endif()
  add_test(NAME ${name} COMMAND ${Python_EXECUTABLE} -B -m pytest -q -p no:cacheprovider ${ARGN}
                                ${CMAKE_CURRENT_SOURCE_DIR}/${path})
  # The tests' time limits only catch hangs, so they stretch for debug and sanitizer builds.
  set_property(TEST ${name} PROPERTY ENVIRONMENT NILSIM=$<TARGET_FILE:nilsim>
    NILSIM_SLOWDOWN=$<IF:$<CONFIG:Release>,1,30> PYTHONPATH=${PROJECT_BINARY_DIR}/python)
endfunction()

if(NILSIM_TESTS)
  add_library(nilsim_test_main STATIC cmake/test_main.cc)
  target_link_libraries(nilsim_test_main PUBLIC Boost::unit_test_framework)
endif()
