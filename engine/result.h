// Errors are values. An assertion is only for nilsim's own mistakes, never for damaged input.
#pragma once

#include <cerrno>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>

#include <tl/expected.hpp>

namespace nilsim {

struct Error {
  int code = 0;           // a Linux errno value
  std::string message{};  // empty where the code says it all
  bool is_damage = false;

  // The message, or the code's usual text.
  std::string describe() const;
};

template <class T = void>
using Result = tl::expected<T, Error>;
using Failure = tl::unexpected<Error>;

Failure fail(int code, std::string message = {});

// The volume contradicts the format. The message names the structure, the block and the field.
Failure damage(std::string message);

// Throws std::logic_error, so that a harness can report the seed that led here.
[[noreturn]] void assertion_failed(const char* condition, const char* file, int line);

namespace detail {
template <class T, class E>
T take_value(tl::expected<T, E>& result) {
  if constexpr (!std::is_void_v<T>) return std::move(*result);
}
}  // namespace detail

// The value, for callers that would rather have an error thrown as std::runtime_error.
template <class T>
T must(Result<T> result) {
  if (!result) throw std::runtime_error(result.error().describe());
  return detail::take_value(result);
}

}  // namespace nilsim

// Yields the value of a Result, or returns its error from the enclosing function.
// Keep it out of a new-expression, whose memory the return would leak.
#define TRY(...) NILSIM_TRY_AS(NILSIM_JOIN(tried_, __COUNTER__), __VA_ARGS__)
#define NILSIM_JOIN(a, b) NILSIM_JOIN_EXPANDED(a, b)
#define NILSIM_JOIN_EXPANDED(a, b) a##b
// NOLINTBEGIN(bugprone-macro-parentheses): `name` is a declarator
#define NILSIM_TRY_AS(name, ...)                             \
  __extension__({                                            \
    auto name = (__VA_ARGS__);                               \
    if (!name) [[unlikely]]                                  \
      return ::tl::make_unexpected(std::move(name.error())); \
    ::nilsim::detail::take_value(name);                      \
  })
// NOLINTEND(bugprone-macro-parentheses)

// Stays on in release builds.
#define NILSIM_ASSERT(condition) \
  ((condition) ? void() : ::nilsim::assertion_failed(#condition, __FILE_NAME__, __LINE__))
