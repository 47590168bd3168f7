nilsim_library(workloads
  SOURCES arguments.cc generator.cc operation.cc style.cc text.cc workload_text.cc
  USES tl::expected
  PRIVATE Boost::headers)
