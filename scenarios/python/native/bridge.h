// What all the bindings share: errors, options, and calls back into Python.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <atomic>
#include <chrono>
#include <thread>

#include "cli/command.h"

namespace nilsim::python {

namespace py = pybind11;

// As OSError, which Python turns into the subclass for the errno.
[[noreturn]] void raise_error(const Error& error);

template <class T>
T or_raise(Result<T> result) {
  if (!result) raise_error(result.error());
  return detail::take_value(result);
}

// Bytes that are not UTF-8 become surrogates, as in a file's name.
py::str decoded(std::string_view bytes);

// As on the command line, such as {"--seed", "5"}. A flag's word is empty.
using Arguments = std::vector<std::pair<std::string, std::string>>;

void take_arguments(const std::vector<cli::Option>& options, const Arguments& arguments);

// The command that would do the same, for reports.
cli::CommandLine command_line(const std::vector<std::string>& command, const Arguments& arguments);

// May be copied and dropped without the GIL.
using Shared = std::shared_ptr<py::object>;
Shared share(py::object object);

// Stands between Python and work that runs without the GIL, on any number of threads. An exception
// in a callback, or Ctrl-C, asks the work to stop, and is raised once it has.
class Supervisor {
 public:
  template <class Work>
  auto run(const Work& work) {
    caller_ = std::this_thread::get_id();
    auto result = [&] {
      const py::gil_scoped_release released;
      return work();
    }();
    if (has_failed_.exchange(false)) std::rethrow_exception(std::exchange(failure_, nullptr));
    return or_raise(std::move(result));
  }

  // Gives a default value after an exception.
  template <class Call>
  auto call_back(const Call& call) -> decltype(call()) {
    if (has_failed_) return {};
    const py::gil_scoped_acquire acquired;
    try {
      return call();
    } catch (const std::exception&) {
      if (!has_failed_) failure_ = std::current_exception();
      has_failed_ = true;
      return {};
    }
  }

  bool is_interrupted();

 private:
  std::thread::id caller_;
  std::chrono::steady_clock::time_point next_look_;
  std::atomic<bool> has_failed_ = false;
  std::exception_ptr failure_;
};

void bind_searches(py::module_& module);
void bind_comparisons(py::module_& module);
void bind_views(py::module_& module);
void bind_scenarios(py::module_& module);

}  // namespace nilsim::python
