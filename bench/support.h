// What the benchmarks share.
#pragma once

#include <filesystem>
#include <functional>

#include <benchmark/benchmark.h>

#include "engine/fs/volume.h"

namespace nilsim::bench {

using Fill = std::function<Result<>(Volume&)>;

// Makes a volume with mkfs.nilfs2's geometry, has `fill` use it, and unmounts it.
Result<> make_volume(BlockDevice& device, const Fill& fill);

// Such a volume in a temporary file, where blocks of zeros take no space. Its log must not wrap.
class SparseImage {
 public:
  SparseImage(uint64_t size_bytes, const Fill& fill);
  SparseImage(const SparseImage&) = delete;
  SparseImage& operator=(const SparseImage&) = delete;
  ~SparseImage();

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

// Gives freed memory back to the kernel, and measures the peak afresh from here.
void forget_freed_memory();
uint64_t peak_resident_bytes();

// Repeats each measurement, so that main() can take the one that was least disturbed.
void repeated(benchmark::internal::Benchmark* benchmark);

// The same for work that is too short to show in milliseconds.
void repeated_briefly(benchmark::internal::Benchmark* benchmark);

}  // namespace nilsim::bench
