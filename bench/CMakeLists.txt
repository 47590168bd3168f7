find_package(benchmark REQUIRED)

add_executable(nilsim_bench checker_bench.cc directory_bench.cc main.cc open_bench.cc support.cc)
target_link_libraries(nilsim_bench
  PRIVATE nilsim::checker nilsim::images benchmark::benchmark fmt::fmt)
