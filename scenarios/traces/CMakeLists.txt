nilsim_library(traces
  SOURCES blame.cc check_command.cc explorer.cc history.cc interval.cc interval_judge.cc observer.cc
          recorded_disk.cc recording.cc shell.cc sightings.cc survey.cc trace_case.cc trace_check.cc
          trace_finding.cc trace_replay.cc
  USES nilsim::scenarios
  PRIVATE nilsim::image_tools)
