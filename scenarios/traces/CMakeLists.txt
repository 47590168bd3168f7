nilsim_library(traces
  SOURCES blame.cc chain_shortcut.cc check_command.cc explorer.cc history.cc interval.cc interval_judge.cc observer.cc
          recorded_disk.cc recording.cc shell.cc sightings.cc survey.cc trace_case.cc trace_check.cc
          trace_finding.cc trace_replay.cc trace_story.cc
  USES nilsim::scenarios
  PRIVATE nilsim::image_tools)

nilsim_test(traces
  SOURCES check_command_test.cc history_test.cc recorded_disk_test.cc recording_test.cc
          trace_check_test.cc
  USES nilsim::traces)
