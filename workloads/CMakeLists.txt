nilsim_library(workloads
  SOURCES arguments.cc drawer_files.cc drawer_volume.cc exhaustive.cc exhaustive_space.cc
          generator.cc iolog.cc jlang.cc jlang_names.cc jlang_translator.cc mount_change.cc
          operation.cc profile.cc style.cc text.cc workload_text.cc
  USES tl::expected
  PRIVATE Boost::headers)

nilsim_test(workloads SOURCES workload_text_test.cc USES nilsim::workloads)
nilsim_test(jlang SOURCES jlang_test.cc USES nilsim::workloads)
nilsim_test(exhaustive SOURCES exhaustive_test.cc USES nilsim::workloads)
