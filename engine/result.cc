#include "engine/result.h"

#include <stdexcept>
#include <system_error>

#include <fmt/core.h>

namespace nilsim {

std::string Error::describe() const {
  return message.empty() ? std::generic_category().message(code) : message;
}

Failure fail(int code, std::string message) { return Failure(Error{code, std::move(message)}); }

Failure damage(std::string message) { return Failure(Error{EIO, std::move(message), true}); }

void assertion_failed(const char* condition, const char* file, int line) {
  throw std::logic_error(fmt::format("assertion failed at {}:{}: {}", file, line, condition));
}

}  // namespace nilsim
