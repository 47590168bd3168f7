nilsim_library(lab
  SOURCES cleanerd_conf.cc compare.cc counting_disk.cc engine_model.cc figures.cc file_events.cc
          ideal_model.cc plan.cc script.cc sizing.cc theory.cc traffic.cc trial.cc
  USES nilsim::engine
  PRIVATE nilsim::scenarios Threads::Threads)
