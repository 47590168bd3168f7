// For tests: one guest for the whole program, and short ways to give it work.
#pragma once

#include <fstream>

#include "engine/fs/mkfs.h"
#include "oracles/linux/require_kernel.h"
#include "oracles/linux/session.h"
#include "simdisk/image_file.h"
#include "simdisk/sim_clock.h"
#include "workloads/workload_text.h"

namespace nilsim::guest {

template <class T>
T granted(OrReason<T> value) {
  if (!value) throw std::runtime_error(value.error());
  return std::move(*value);
}

inline Session& shared_session() {
  static const auto session = granted(Session::create(test_machine()));
  return *session;
}

inline void make_zeros(const std::filesystem::path& image, uint64_t bytes = 4 << 20U) {
  std::ofstream(image).close();
  std::filesystem::resize_file(image, bytes);
}

// Its commit timer is so slow that no test meets it.
inline void make_volume(const std::filesystem::path& image, uint64_t bytes = 4 << 20U,
                        uint32_t block_size = 4096) {
  make_zeros(image, bytes);
  auto file = must(simdisk::ImageFile::open(image, simdisk::ImageFile::Access::kReadWrite));
  must(mkfs(file, simdisk::SimClock(),
            {.block_size = block_size, .blocks_per_segment = 16, .commit_seconds = 3600}));
}

// The workload's operations, and a look at what they made.
inline std::vector<Step> steps_of(std::string_view text) {
  const workload::Workload operations = granted(workload::parse_workload(text));
  std::vector<Step> steps(operations.begin(), operations.end());
  steps.emplace_back(Look{});
  return steps;
}

inline JobResult run_again(const Job& job) {
  return granted(shared_session().run(job, std::chrono::minutes(2)));
}

inline JobResult run_on_new_volume(const Job& job) {
  make_volume(shared_session().image());
  return run_again(job);
}

inline std::vector<int> errors_of(const JobResult& result) {
  std::vector<int> errors;
  errors.reserve(result.answers.size());
  for (const Answer& answer : result.answers) errors.push_back(answer.outcome.error);
  return errors;
}

}  // namespace nilsim::guest
