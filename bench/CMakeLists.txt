find_package(benchmark REQUIRED)

nilsim_library(small_volume SOURCES small_volume.cc USES nilsim::engine nilsim::simdisk)

add_executable(nilsim_bench
  checker_bench.cc checksum_bench.cc crash_state_bench.cc directory_bench.cc ideal_bench.cc
  log_write_bench.cc main.cc map_bench.cc open_bench.cc recovery_bench.cc support.cc)
target_link_libraries(nilsim_bench
  PRIVATE nilsim_allocator nilsim::checker nilsim::images nilsim::lab nilsim::scenarios
          nilsim::small_volume benchmark::benchmark fmt::fmt)

add_executable(nilsim_speed baseline.cc speed.cc speed_main.cc timed_campaign.cc)
target_link_libraries(nilsim_speed
  PRIVATE nilsim_allocator nilsim::linux_oracle nilsim::scenarios nilsim::small_volume fmt::fmt)
