// System calls in the guest. A failure throws std::system_error, which ends one operation or job.
#pragma once

#include <sys/stat.h>

#include <string>
#include <string_view>
#include <utility>

namespace nilsim::guest {

[[noreturn]] void throw_errno(std::string_view action);
[[noreturn]] void throw_error(int code, std::string_view action);

template <class Number>
Number must(Number result, std::string_view action) {
  if (result < 0) throw_errno(action);
  return result;
}

class Descriptor {
 public:
  Descriptor() = default;

  // Takes the result of the call that `action` names.
  Descriptor(int result, std::string_view action) : number_(must(result, action)) {}

  Descriptor(Descriptor&& other) noexcept : number_(other.release()) {}
  Descriptor& operator=(Descriptor&& other) noexcept;
  ~Descriptor();

  static Descriptor open(const std::string& path, int flags);

  int get() const { return number_; }
  int release() { return std::exchange(number_, -1); }
  struct stat status() const;

  // A path to the same file, even one that has no name or is a symbolic link.
  std::string path() const { return "/proc/self/fd/" + std::to_string(number_); }
  Descriptor reopen(int flags) const { return open(path(), flags); }

 private:
  int number_ = -1;
};

// While it lives, this thread runs whenever it can. The guest has one processor.
class Precedence {
 public:
  Precedence();
  ~Precedence();
};

}  // namespace nilsim::guest
