#pragma once

#include <memory>

#include "oracles/linux/session.h"

namespace nilsim::guest {

// Jobs that share one boot, and the temporary folder that holds their images. The folder goes with
// the batch, even if this program is killed.
class Batch {
 public:
  static OrReason<std::unique_ptr<Batch>> create();

  // Returns where the caller must put the job's image. The job changes it in place.
  std::filesystem::path add(Job job);
  std::filesystem::path image(size_t job) const {
    return folder_.path() / (std::to_string(job) + ".img");
  }

  // One result for each job. If the guest dies or the time is up, the jobs that it had finished
  // keep their results and the rest fail. An error means that the guest never got to the jobs.
  OrReason<std::vector<JobResult>> run(const Machine& machine, std::chrono::milliseconds limit);

  // The guest's kernel version, after run().
  const std::string& release() const { return release_; }

 private:
  explicit Batch(TemporaryFolder folder) : folder_(std::move(folder)) {}

  TemporaryFolder folder_;
  std::vector<Job> jobs_;
  std::string release_;
};

// Boots with no jobs. Returns the kernel's version, or why jobs cannot run here.
OrReason<std::string> probe(const Machine& machine);

}  // namespace nilsim::guest
