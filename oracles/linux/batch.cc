#include "oracles/linux/batch.h"

#include <cstdlib>

#include <fmt/core.h>

#include "oracles/linux/sparse_file.h"
#include "oracles/linux/wire.h"

namespace nilsim::guest {

namespace fs = std::filesystem;

OrReason<std::unique_ptr<Batch>> Batch::create() {
  std::error_code error;
  const fs::path parent = fs::temp_directory_path(error);
  std::string folder = error ? "" : fs::absolute(parent / "nilsim-linux-XXXXXX");
  if (!error && !::mkdtemp(folder.data())) error.assign(errno, std::generic_category());
  if (error) return tl::unexpected("cannot make a temporary folder: " + error.message());
  std::unique_ptr<Batch> batch(new Batch(folder));

  // Its input ends only if we die before the destructor. The pause lets the kernel stop first.
  OrReason<Process> janitor = Process::start(
      {.words = {"/bin/sh", "-c", R"(read -r line; sleep 1; rm -rf -- "$1")", "sh", folder},
       .outlives_us = true});
  if (!janitor) return tl::unexpected(janitor.error());
  batch->janitor_.emplace(std::move(*janitor));
  return batch;
}

Batch::~Batch() {
  std::error_code ignored;
  fs::remove_all(folder_, ignored);
}

fs::path Batch::add(Job job) {
  jobs_.push_back(std::move(job));
  return image(jobs_.size() - 1);
}

OrReason<std::vector<JobResult>> Batch::run(const Machine& machine,
                                            std::chrono::milliseconds limit) {
  for (size_t job = 0; job < jobs_.size(); ++job) {
    const std::optional<SparseFile> packed = pack(image(job));
    if (!packed || !store(folder_ / packed_image_file(job), *packed))
      return tl::unexpected("cannot copy " + image(job).string());
  }
  if (!store(folder_ / kJobsFile, jobs_))
    return tl::unexpected("cannot write the jobs to " + folder_.string());
  const OrReason<std::string> ending = machine.boot(folder_, limit);
  if (!ending) return tl::unexpected(ending.error());
  release_ = load<std::string>(folder_ / kReleaseFile).value_or("");
  if (release_.empty()) return tl::unexpected("the guest did not start: " + *ending);

  std::vector<JobResult> results;
  std::string failure = "the guest stopped during this job: " + *ending;
  for (size_t job = 0; job < jobs_.size(); ++job) {
    std::optional<JobResult> result = load<JobResult>(folder_ / result_file(job));
    if (!result) {
      results.push_back({std::exchange(failure, "the guest stopped before this job")});
      continue;
    }
    const std::optional<SparseFile> packed = load<SparseFile>(folder_ / packed_image_file(job));
    if (!packed || !unpack(*packed, image(job)))
      return tl::unexpected("cannot copy back " + image(job).string());
    results.push_back(std::move(*result));
  }
  return results;
}

OrReason<std::string> probe(const Machine& machine) {
  return Batch::create().and_then([&](const std::unique_ptr<Batch>& batch) {
    return batch->run(machine, std::chrono::seconds(60)).map([&](const auto&) {
      return batch->release();
    });
  });
}

}  // namespace nilsim::guest
