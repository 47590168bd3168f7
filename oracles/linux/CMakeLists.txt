nilsim_library(linux_wire SOURCES sparse_file.cc USES nilsim::model)

# The first and only program in the guest.
add_executable(nilsim-guest-agent
  agent/cleaner.cc agent/collector.cc agent/daemon.cc agent/driver.cc agent/file_calls.cc
  agent/guest_clock.cc agent/job_runner.cc agent/linux_target.cc agent/main.cc agent/recorder.cc
  agent/reporter.cc agent/segment_survey.cc agent/start_up.cc agent/system.cc agent/timed_rounds.cc
  agent/tree_reader.cc)
target_link_libraries(nilsim-guest-agent
  PRIVATE nilsim::linux_wire nilsim::format fmt::fmt Threads::Threads)

nilsim_library(linux_oracle
  SOURCES batch.cc choose_machine.cc kernel_log.cc process.cc session.cc temporary_folder.cc
          user_mode_linux.cc
  USES nilsim::linux_wire)
target_compile_definitions(nilsim_linux_oracle
  PRIVATE NILSIM_GUEST_AGENT="$<TARGET_FILE:nilsim-guest-agent>")
add_dependencies(nilsim_linux_oracle nilsim-guest-agent)

# A sanitizer's shadow memory does not fit in the guest's address space.
if(NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  nilsim_test(linux_guest SOURCES batch_test.cc recording_test.cc session_test.cc
    USES nilsim::linux_oracle nilsim::engine nilsim::simdisk)
endif()
