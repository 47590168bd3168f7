# The options of the searches and what becomes of their results, which Python shares.
nilsim_library(requests
  SOURCES command.cc compare_request.cc interrupt.cc merge_request.cc output.cc run_commands.cc
          run_request.cc search.cc trace_check_request.cc
  USES nilsim::comparison_text nilsim::html_reports nilsim::lab nilsim::scenarios nilsim::traces)

add_executable(nilsim
  cleaner_command.cc completion.cc image_arguments.cc image_commands.cc image_file_commands.cc
  image_log_commands.cc image_mutant_commands.cc main.cc man_page.cc record_command.cc trace_commands.cc
  xfs_command.cc)
set_target_properties(nilsim PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(nilsim PRIVATE nilsim_allocator nilsim::requests nilsim::image_reports
  nilsim::image_tools nilsim::linux_record nilsim::mutator nilsim::recording_report nilsim::trace_reports
  nilsim::xfs nilsim::xfs_reports CLI11::CLI11 fmt::fmt)
target_compile_definitions(nilsim PRIVATE NILSIM_VERSION="${PROJECT_VERSION}")

# Optimising the reading of options doubles the time that it takes to compile, and gains nothing.
target_compile_options(nilsim PRIVATE -O0)
target_compile_options(nilsim_requests PRIVATE -O0)
nilsim_link_hot_code_first(nilsim lab traces)

# The command describes itself, so that neither can fall behind its options.
add_custom_command(TARGET nilsim POST_BUILD
  COMMAND nilsim man-page > nilsim.1
  COMMAND nilsim completion > nilsim.bash)
install(TARGETS nilsim COMPONENT command)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/nilsim.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT manual)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/nilsim.bash RENAME nilsim
  DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions COMPONENT manual)

foreach(suite IN ITEMS bugs cleaner cleaner_input formats image image_files image_input limits mutate pages
                       protocol run search shards trace xfs)
  nilsim_pytest(cli_${suite} ${suite}_test.py)
endforeach()
if(NILSIM_TESTS)
  # The longest start first, so that no core is idle at the end.
  set_tests_properties(cli_bugs cli_search PROPERTIES COST 100)
  set_property(TEST cli_pages APPEND PROPERTY
    ENVIRONMENT "NILSIM_AWKWARD_COMPARISON=$<TARGET_FILE:awkward_comparison>")
endif()
if(TARGET linux_guest_test)
  foreach(suite IN ITEMS bundle driver other_fs record xfs_driver)
    nilsim_pytest(cli_${suite}_linux ${suite}_test.py)
  endforeach()
endif()
