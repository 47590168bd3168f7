nilsim_library(linux_wire SOURCES sparse_file.cc USES nilsim::model)

# The guest's first process, which runs the jobs.
add_executable(nilsim-guest-agent
  agent/cleaner.cc agent/collector.cc agent/command_runner.cc agent/command_world.cc agent/daemon.cc
  agent/driver.cc agent/file_calls.cc agent/guest_clock.cc agent/job_runner.cc agent/linux_target.cc
  agent/main.cc agent/module_loader.cc agent/recorder.cc agent/reporter.cc agent/segment_survey.cc
  agent/start_up.cc agent/system.cc agent/timed_rounds.cc agent/tree_reader.cc)
target_link_libraries(nilsim-guest-agent
  PRIVATE nilsim::linux_wire nilsim::format fmt::fmt Threads::Threads)

# What starts the agent under QEMU.
add_executable(nilsim-guest-init agent/module_loader.cc agent/qemu_init.cc agent/system.cc)
target_include_directories(nilsim-guest-init PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_options(nilsim-guest-init PRIVATE -fno-sanitize=all ${NILSIM_NO_EDGES})
target_link_options(nilsim-guest-init PRIVATE -static -s -fno-sanitize=all)

# As they are installed, so that the build's programs find these before any that are.
set_target_properties(nilsim-guest-agent nilsim-guest-init PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec/nilsim)

nilsim_library(linux_oracle
  SOURCES batch.cc choose_machine.cc guest_programs.cc initramfs.cc kernel.cc kernel_log.cc
          kernel_modules.cc process.cc qemu.cc session.cc temporary_folder.cc user_mode_linux.cc
  USES nilsim::linux_wire)
target_compile_definitions(nilsim_linux_oracle
  PRIVATE NILSIM_BUILT_GUEST_DIR="${PROJECT_BINARY_DIR}/libexec/nilsim"
          NILSIM_INSTALLED_GUEST_DIR="${CMAKE_INSTALL_PREFIX}/libexec/nilsim")
add_dependencies(nilsim_linux_oracle nilsim-guest-agent nilsim-guest-init)

# A sanitizer's shadow memory does not fit in the guest's address space.
if(NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  nilsim_test(linux_guest SOURCES batch_test.cc kernel_test.cc recording_test.cc session_test.cc
    USES nilsim::linux_oracle nilsim::engine nilsim::simdisk)
endif()
