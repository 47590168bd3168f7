#include "scenarios/python/native/bridge.h"

#include <algorithm>

#include "workloads/text.h"

namespace nilsim::python {

py::str decoded(std::string_view bytes) {
  return py::reinterpret_steal<py::str>(
      PyUnicode_DecodeUTF8(bytes.data(), static_cast<ssize_t>(bytes.size()), "surrogateescape"));
}

void raise_error(const Error& error) {
  const py::object raised =
      py::module_::import("nilsim.errors")
          .attr("error_of")(error.code, workload::printable(error.describe()));
  PyErr_SetObject(py::type::handle_of(raised).ptr(), raised.ptr());
  throw py::error_already_set();
}

void take_arguments(const std::vector<cli::Option>& options, const Arguments& arguments) {
  for (const auto& [name, word] : arguments) {
    const std::string among_others = "," + name + ",";
    const auto option = std::ranges::find_if(options, [&](const cli::Option& each) {
      return ("," + each.names + ",").find(among_others) != std::string::npos;
    });
    if (option == options.end()) throw py::type_error("there is no option " + name);
    if (const Result<> taken = option->take(word); !taken)
      raise_error({EINVAL, name + ": " + taken.error().describe()});
  }
}

cli::CommandLine command_line(const std::vector<std::string>& command, const Arguments& arguments) {
  cli::CommandLine line{"nilsim"};
  line.insert(line.end(), command.begin(), command.end());
  for (const auto& [name, word] : arguments) {
    if (name.starts_with('-')) line.push_back(name);
    if (!word.empty()) line.push_back(word);
  }
  return line;
}

Shared share(py::object object) {
  return {new py::object(std::move(object)), [](py::object* held) {
            const py::gil_scoped_acquire acquired;
            delete held;
          }};
}

bool Supervisor::is_interrupted() {
  // Python runs its signal handlers on one thread, and only when it is asked to.
  constexpr std::chrono::milliseconds kBetweenLooks{100};
  if (std::this_thread::get_id() == caller_ && std::chrono::steady_clock::now() >= next_look_) {
    call_back([] {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      return true;
    });
    next_look_ = std::chrono::steady_clock::now() + kBetweenLooks;
  }
  return has_failed_;
}

}  // namespace nilsim::python
