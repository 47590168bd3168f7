// Gives the module the allocator that the command has, and leaves Python's alone.
//
// Memory must never pass between these operators and another library's. So the module has a C++
// runtime of its own and exports none of it, and the one function of fmt that returns memory is
// made here too.
#include <mimalloc-new-delete.h>

#include <fmt/core.h>

std::string fmt::vformat(string_view fmt, format_args args) {
  std::string text;
  vformat_to(std::back_inserter(text), fmt, args);
  return text;
}
