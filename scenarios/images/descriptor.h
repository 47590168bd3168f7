#pragma once

#include <unistd.h>

#include <utility>

#include "engine/result.h"

namespace nilsim::images {

// For a system call that returns -1 and sets errno.
inline Result<> system_call(int64_t status) { return status < 0 ? fail(errno) : Result<>(); }

// Owns a file descriptor of the host.
class Descriptor {
 public:
  Descriptor() = default;

  // Takes what open() returned.
  static Result<Descriptor> adopt(int number) {
    TRY(system_call(number));
    Descriptor descriptor;
    descriptor.number_ = number;
    return descriptor;
  }

  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() {
    if (number_ >= 0) ::close(number_);
  }

  int get() const { return number_; }

 private:
  int number_ = -1;
};

}  // namespace nilsim::images
