// Python's callables as cleaner orders, checks and generators. nilsim/hooks.py is the other side.
#pragma once

#include "scenarios/campaign.h"
#include "scenarios/python/native/bridge.h"

namespace nilsim::python {

using SupervisorRef = std::shared_ptr<Supervisor>;

CleanerChoice own_cleaner(const SupervisorRef& supervisor, std::string name, py::object start);

std::shared_ptr<const scenario::OwnCheck> own_check(const SupervisorRef& supervisor,
                                                    py::object judge, bool holds_for_any_workload);

std::function<Result<workload::Workload>(uint64_t)> own_generator(const SupervisorRef& supervisor,
                                                                  py::object generate);

}  // namespace nilsim::python
