// nilsim._core, which only the package's own modules use. Its types are in _core.pyi.
#include "reports/image_json.h"
#include "reports/json.h"
#include "scenarios/images/check_image.h"
#include "scenarios/python/native/bridge.h"
#include "workloads/text.h"

namespace nilsim::python {
namespace {

py::dict check_image(const std::string& path, std::optional<uint64_t> offset, bool scrub) {
  const checker::Report found =
      Supervisor().run([&] { return images::check_image({path, offset}, {.scrub = scrub}); });
  return py::dict(py::arg("json") = report::json(found),
                  py::arg("text") = decoded(report::text(found)));
}

}  // namespace
}  // namespace nilsim::python

PYBIND11_MODULE(_core, module) {
  using namespace nilsim;
  module.attr("VERSION") = NILSIM_VERSION;
  module.def("check_image", python::check_image);
  module.def("bugs", report::bug_list_json);
  module.def("escape", [](const std::string& bytes) { return workload::escape(bytes); });
  python::bind_searches(module);
  python::bind_comparisons(module);
  python::bind_views(module);
  python::bind_scenarios(module);
}
