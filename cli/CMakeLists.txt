add_executable(nilsim command.cc image_commands.cc interrupt.cc main.cc output.cc run_commands.cc search.cc)
set_target_properties(nilsim PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(nilsim PRIVATE nilsim_allocator nilsim::scenarios nilsim::reports nilsim::html_reports
  CLI11::CLI11 fmt::fmt)

target_sources(nilsim PRIVATE image_arguments.cc image_file_commands.cc image_log_commands.cc
  image_mutant_commands.cc)
target_link_libraries(nilsim PRIVATE nilsim::image_reports nilsim::image_tools nilsim::mutator)

target_sources(nilsim PRIVATE trace_commands.cc)
target_link_libraries(nilsim PRIVATE nilsim::trace_reports nilsim::traces)

target_sources(nilsim PRIVATE record_command.cc)
target_link_libraries(nilsim PRIVATE nilsim::linux_record nilsim::recording_report)

target_sources(nilsim PRIVATE cleaner_command.cc)
target_link_libraries(nilsim PRIVATE nilsim::comparison_text nilsim::lab)

target_sources(nilsim PRIVATE xfs_command.cc)
target_link_libraries(nilsim PRIVATE nilsim::xfs nilsim::xfs_reports)

# Optimising the parser doubles the time that it takes to compile, and gains nothing.
set_source_files_properties(main.cc PROPERTIES
  COMPILE_OPTIONS -O0
  COMPILE_DEFINITIONS NILSIM_VERSION="${PROJECT_VERSION}")

if(NILSIM_TESTS)
  # The tests' time limits only catch hangs, so they stretch for debug and sanitizer builds.
  set(slowdown $<IF:$<CONFIG:Release>,1,30>)
  # Debian's pytest belongs to this interpreter, which may not be the first on PATH.
  foreach(suite IN ITEMS bugs cleaner cleaner_input formats image image_files image_input limits mutate pages
                        protocol run search trace xfs)
    add_test(NAME cli_${suite} COMMAND /usr/bin/python3 -B -m pytest -q -p no:cacheprovider
                                       ${CMAKE_CURRENT_SOURCE_DIR}/${suite}_test.py)
    set_tests_properties(cli_${suite} PROPERTIES
      ENVIRONMENT "NILSIM=$<TARGET_FILE:nilsim>;NILSIM_SLOWDOWN=${slowdown}")
  endforeach()
  set_property(TEST cli_pages APPEND PROPERTY
    ENVIRONMENT "NILSIM_AWKWARD_COMPARISON=$<TARGET_FILE:awkward_comparison>")
  if(TARGET linux_guest_test)
    foreach(suite IN ITEMS bundle driver record xfs_driver)
      add_test(NAME cli_${suite}_linux COMMAND /usr/bin/python3 -B -m pytest -q -p no:cacheprovider
                                               ${CMAKE_CURRENT_SOURCE_DIR}/${suite}_test.py)
      set_tests_properties(cli_${suite}_linux PROPERTIES
        ENVIRONMENT "NILSIM=$<TARGET_FILE:nilsim>;NILSIM_SLOWDOWN=${slowdown}")
    endforeach()
  endif()
endif()
