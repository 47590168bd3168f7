// A comparison of cleaner policies, here or trial by trial on a cluster.
#include <sstream>

#include "cli/compare_request.h"
#include "oracles/linux/wire.h"
#include "reports/comparison_html.h"
#include "scenarios/lab/plan.h"
#include "scenarios/python/native/callbacks.h"

namespace nilsim::python {
namespace {

// What travels from a worker, which must have the same version.
struct TrialReport {
  std::string version;
  uint64_t data_blocks = 0;
  std::variant<lab::Measurement, Error> outcome;
};

class Comparer {
 public:
  void take(const Arguments& arguments) { take_arguments(request_.options(), arguments); }

  void add_policy(const std::string& name, py::object start) {
    request_.comparing.policies.push_back(own_cleaner(supervisor_, name, std::move(start)));
  }

  void add_workload(const std::string& name, const std::string& text) {
    request_.comparing.workloads.push_back(name);
    request_.comparing.workload_texts[name] = text;
  }

  py::dict run() {
    request_.comparing.is_interrupted = [this] { return supervisor_->is_interrupted(); };
    return reports(supervisor_->run([&] { return lab::compare(request_.comparing); }));
  }

  size_t count_trials() { return plan().rows.size() * request_.comparing.seeds; }

  py::bytes run_trial(size_t index) {
    const lab::Plan& planned = plan();
    const Result<lab::Measurement> outcome = supervisor_->run([&] {
      return Result<Result<lab::Measurement>>(
          tl::in_place, run_planned_trial(planned, request_.comparing, index));
    });
    TrialReport sent{NILSIM_VERSION, data_blocks_of(index), outcome.value_or(lab::Measurement())};
    if (!outcome) sent.outcome = outcome.error();
    std::ostringstream bytes;
    guest::wire::put(bytes, sent);
    return bytes.str();
  }

  py::dict conclude(const std::vector<std::string>& trials, double seconds) {
    lab::Outcomes outcomes;
    for (const std::string& each : trials) {
      std::istringstream bytes(each);
      if (guest::wire::take<std::string>(bytes) != NILSIM_VERSION)
        raise_error({EINVAL, "a worker has another version of nilsim"});
      const auto got = guest::wire::take<TrialReport>(bytes.seekg(0));
      if (got.data_blocks != data_blocks_of(outcomes.size()))
        raise_error({EINVAL, "a worker has another workload file"});
      const auto* error = std::get_if<Error>(&got.outcome);
      outcomes.push_back(error ? Failure(*error)
                               : Result<lab::Measurement>(std::get<0>(got.outcome)));
    }
    lab::Comparison comparison = or_raise(lab::conclude(plan(), request_.comparing, outcomes));
    comparison.seconds = seconds;
    return reports(comparison);
  }

 private:
  const lab::Plan& plan() {
    if (!plan_) plan_ = supervisor_->run([&] { return make_plan(request_.comparing); });
    return *plan_;
  }

  uint64_t data_blocks_of(size_t trial) {
    return plan().rows.at(trial / request_.comparing.seeds).data_blocks;
  }

  py::dict reports(const lab::Comparison& comparison) const {
    or_raise(request_.leave_reports(comparison));
    return py::dict(py::arg("json") = rendered(comparison, cli::Format::kJson),
                    py::arg("text") = decoded(rendered(comparison, cli::Format::kText)),
                    py::arg("html") = decoded(report::comparison_html(comparison)));
  }

  SupervisorRef supervisor_ = std::make_shared<Supervisor>();
  cli::CompareRequest request_;
  std::optional<lab::Plan> plan_;
};

}  // namespace

void bind_comparisons(py::module_& module) {
  py::class_<Comparer>(module, "Comparer")
      .def(py::init<>())
      .def("take", &Comparer::take)
      .def("add_policy", &Comparer::add_policy)
      .def("add_workload", &Comparer::add_workload)
      .def("run", &Comparer::run)
      .def("count_trials", &Comparer::count_trials)
      .def("run_trial", &Comparer::run_trial)
      .def("conclude", &Comparer::conclude);
}

}  // namespace nilsim::python
