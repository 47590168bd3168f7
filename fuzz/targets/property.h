#pragma once

#include <stdexcept>

#include <fmt/core.h>

#include "engine/result.h"

namespace nilsim::fuzz {

// `property` says what should have been so.
[[noreturn]] inline void broken(std::string_view property, std::string_view evidence = {}) {
  throw std::logic_error(fmt::format("broken: {}\n{}", property, evidence));
}

inline void require(bool holds, std::string_view property) {
  if (!holds) broken(property);
}

template <class T>
T require(Result<T> result, std::string_view property) {
  if (!result) broken(property, result.error().describe());
  return detail::take_value(result);
}

}  // namespace nilsim::fuzz
