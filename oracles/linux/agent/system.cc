#include "oracles/linux/agent/system.h"

#include <fcntl.h>
#include <sched.h>
#include <unistd.h>

#include <system_error>

namespace nilsim::guest {

void throw_errno(std::string_view action) { throw_error(errno, action); }

void throw_error(int code, std::string_view action) {
  throw std::system_error(code, std::generic_category(), std::string(action));
}

Descriptor& Descriptor::operator=(Descriptor&& other) noexcept {
  const Descriptor replaced(std::move(*this));
  number_ = other.release();
  return *this;
}

Descriptor::~Descriptor() {
  if (number_ >= 0) ::close(number_);
}

Descriptor Descriptor::open(const std::string& path, int flags) {
  const std::string action = "open " + path;
  return {::open(path.c_str(), flags | O_CLOEXEC), action};
}

struct stat Descriptor::status() const {
  struct stat status{};
  must(::fstat(number_, &status), "stat");
  return status;
}

Precedence::Precedence() {
  const sched_param parameters{1};
  must(::sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &parameters), "take precedence");
}

Precedence::~Precedence() {
  const sched_param parameters{0};
  ::sched_setscheduler(0, SCHED_OTHER, &parameters);
}

}  // namespace nilsim::guest
