#pragma once

#include <sched.h>

#include <cerrno>
#include <system_error>

namespace nilsim::bench {

// While it lives, this thread and the processes that it starts stay on the core that it is on.
class OneCore {
 public:
  OneCore() {
    const int core = ::sched_getcpu();
    cpu_set_t one{};
    if (core >= 0) CPU_SET(core, &one);
    if (::sched_getaffinity(0, sizeof usual_, &usual_) != 0 ||
        ::sched_setaffinity(0, sizeof one, &one) != 0) {
      throw std::system_error(errno, std::generic_category(), "cannot keep to one core");
    }
  }
  OneCore(const OneCore&) = delete;
  OneCore& operator=(const OneCore&) = delete;
  ~OneCore() { ::sched_setaffinity(0, sizeof usual_, &usual_); }

 private:
  cpu_set_t usual_{};
};

}  // namespace nilsim::bench
