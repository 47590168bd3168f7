// A scenario, as nilsim/volume.py steers it.
#include "scenarios/python/native/searches.h"
#include "scenarios/python/native/views.h"
#include "scenarios/scenario.h"
#include "workloads/workload_text.h"

namespace nilsim::python {
namespace {

class Steering : public std::enable_shared_from_this<Steering> {
 public:
  Steering(const Search& search, uint64_t protection_seconds) : supervisor_(search.supervisor()) {
    cli::RunRequest& request = search.run_request();
    or_raise(request.settle());
    scenario_ = supervisor_->run(
        [&] { return scenario::Scenario::start(request.campaign, protection_seconds); });
  }

  int apply(const std::string& line) {
    const auto parsed = workload::parse_workload(line);
    if (!parsed) raise_error({EINVAL, parsed.error().substr(parsed.error().find(' ') + 1)});
    if (parsed->size() != 1) raise_error({EINVAL, "one operation is needed"});
    return alone([&] { return scenario_->apply(parsed->front()); });
  }

  View view() {
    return {[self = shared_from_this()]() -> Result<View::Source> {
      self->require_idle();
      if (self->has_failed()) return fail(EIO, "the volume has broken an invariant");
      const scenario::Execution& execution = self->scenario_->execution();
      return View::Source{&execution.volume(), &execution};
    }};
  }

  // The operations that lead to the states are for reject().
  py::tuple explore(model::Step first_step, bool crashes_every_recovery) {
    const auto found = alone([&] {
      return scenario_->explore(
          {.first_searched_step = first_step,
           .crashes_every_recovery = crashes_every_recovery,
           .is_interrupted = [this] { return supervisor_->is_interrupted(); }});
    });
    py::list states;
    for (const auto& each : found.states) states.append(Crashed(each));
    return py::make_tuple(states, *found.recorded);
  }

  py::dict finding() {
    return reports(alone(
        [&] { return scenario_->finding([this] { return supervisor_->is_interrupted(); }); }));
  }

  py::dict reject_state(const scenario::Case& recorded, const Crashed& state,
                        const std::string& reason) {
    scenario::CrashedVolume& crashed = state.get();
    return reports(alone([&] { return scenario_->reject(recorded, crashed, reason); }));
  }

  py::dict reject(const std::string& reason) {
    return reports(alone([&] { return scenario_->reject(reason); }));
  }

  void save_image(const std::string& path) {
    alone([&] { return scenario_->save_image(path); });
  }

  std::vector<std::string> steps() const {
    require_idle();
    std::vector<std::string> lines;
    for (const workload::Operation& each : scenario_->operations()) lines.push_back(to_text(each));
    return lines;
  }

  bool has_failed() const { return scenario_->has_failed(); }
  uint64_t failed_requests() const { return scenario_->execution().totals().failed_requests; }
  size_t step_count() const { return scenario_->operations().size(); }
  bool is_open(const std::string& handle) const {
    require_idle();
    return !has_failed() && scenario_->execution().target().file(handle).has_value();
  }
  int64_t now_seconds() const { return scenario_->execution().now().seconds; }

 private:
  void require_idle() const {
    if (is_busy_)
      throw std::runtime_error("the volume is in use by another thread, or by its cleaner");
  }

  // The flag changes only under the GIL.
  template <class Work>
  std::invoke_result_t<Work>::value_type alone(const Work& work) {
    require_idle();
    is_busy_ = true;
    const std::shared_ptr<void> release(nullptr, [this](void*) { is_busy_ = false; });
    return supervisor_->run(work);
  }

  static py::dict reports(scenario::CampaignResult result) {
    const cli::Presentation presentation{{report::Invocation::Search::kRun}};
    save_pages(result, presentation);
    return reports_of(result, presentation.invocation);
  }

  SupervisorRef supervisor_;
  std::unique_ptr<scenario::Scenario> scenario_;
  bool is_busy_ = false;
};

}  // namespace

void bind_scenarios(py::module_& module) {
  const py::class_<scenario::Case> opaque(module, "Case");
  py::class_<Steering, std::shared_ptr<Steering>>(module, "Scenario")
      .def(py::init<const Search&, uint64_t>())
      .def("apply", &Steering::apply)
      .def("view", &Steering::view)
      .def("explore", &Steering::explore)
      .def("finding", &Steering::finding)
      .def("reject_state", &Steering::reject_state)
      .def("reject", &Steering::reject)
      .def("save_image", &Steering::save_image)
      .def("steps", &Steering::steps)
      .def("has_failed", &Steering::has_failed)
      .def("failed_requests", &Steering::failed_requests)
      .def("step_count", &Steering::step_count)
      .def("is_open", &Steering::is_open)
      .def("now_seconds", &Steering::now_seconds);
}

}  // namespace nilsim::python
