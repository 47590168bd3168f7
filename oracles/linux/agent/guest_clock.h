#pragma once

#include "oracles/linux/job.h"

namespace nilsim::guest {

// Sets the kernel's clock for a job, as Job::start describes.
class GuestClock {
 public:
  explicit GuestClock(std::optional<int64_t> start);

  bool runs() const { return runs_; }

  // Moves the clock for the next operation, and returns what it then shows.
  model::Time begin(const workload::Operation& operation);

  static model::Time now();

 private:
  bool runs_;
  size_t operations_ = 0;

  // In nanoseconds: when the clock was last set, and the spans that it had shown by then.
  int64_t set_at_ = 0;
  std::map<int64_t, int64_t> shown_;
};

}  // namespace nilsim::guest
