#include "scenarios/python/native/callbacks.h"

#include <fmt/core.h>

#include "scenarios/python/native/views.h"
#include "workloads/workload_text.h"

namespace nilsim::python {
namespace {

// The fields of Segment in nilsim/hooks.py.
py::list segments_of(const CleanerRequest& request) {
  py::list segments;
  for (const CleanerCandidate& each : request.candidates) {
    const SegmentContents contents = request.contents(each.segment);
    segments.append(py::make_tuple(raw(each.segment), request.blocks_per_segment,
                                   contents.current_blocks, contents.held_blocks,
                                   contents.protected_blocks, contents.age, each.modified_seconds));
  }
  return segments;
}

}  // namespace

CleanerChoice own_cleaner(const SupervisorRef& supervisor, std::string name, py::object start) {
  auto start_order = [supervisor, start = share(std::move(start))](uint64_t) -> OwnOrder::Rank {
    // Most mounts never clean, and need not wait for the GIL.
    return [supervisor, start, rank = Shared()](const CleanerRequest& request) mutable {
      return supervisor->call_back([&] {
        if (!rank) rank = share((*start)());
        std::vector<SegmentNumber> ranked;
        for (const py::handle each : (*rank)(segments_of(request)))
          ranked.push_back(SegmentNumber{each.cast<uint64_t>()});
        return ranked;
      });
    };
  };
  return {.own = std::make_shared<OwnOrder>(std::move(name), std::move(start_order))};
}

std::shared_ptr<const scenario::OwnCheck> own_check(const SupervisorRef& supervisor,
                                                    py::object judge, bool holds_for_any_workload) {
  auto ask = [supervisor, judge = share(std::move(judge))](
                 const std::shared_ptr<scenario::CrashedVolume>& crashed) {
    return supervisor->call_back([&]() -> std::optional<model::Violation> {
      // The run goes on with its disk, so Python may not keep the state.
      const Crashed state(crashed);
      const std::shared_ptr<void> closer(nullptr, [&](void*) { state.close(); });
      const py::object failure = (*judge)(state);
      if (failure.is_none()) return std::nullopt;
      const auto [name, reason] = failure.cast<std::pair<std::string, std::string>>();
      return scenario::own_violation(reason, name);
    });
  };
  return std::make_shared<scenario::OwnCheck>(std::move(ask), holds_for_any_workload);
}

std::function<Result<workload::Workload>(uint64_t)> own_generator(const SupervisorRef& supervisor,
                                                                  py::object generate) {
  return [supervisor,
          generate = share(std::move(generate))](uint64_t seed) -> Result<workload::Workload> {
    const std::optional<std::string> text =
        supervisor->call_back([&] { return std::optional((*generate)(seed).cast<std::string>()); });
    if (!text) return fail(ECANCELED);
    auto parsed = workload::parse_workload(*text);
    if (parsed && !parsed->empty()) return std::move(*parsed);
    return fail(EINVAL, fmt::format("the generator's workload for seed {}{}", seed,
                                    parsed ? " is empty" : ", line " + parsed.error()));
  };
}

}  // namespace nilsim::python
