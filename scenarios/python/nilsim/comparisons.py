"""The cleaner laboratory."""
from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from typing import Any

from . import _core, cluster
from .arguments import Duration, HostPath, arguments_of, listed, require_inputs
from .hooks import Generator, Policy, name_of, starter_of, workload_of
from .results import Comparison, comparison_of


@dataclasses.dataclass
class Sweep:
    """All that it takes to set a comparison up, here or on a worker."""

    options: dict[str, Any]
    policies: list[Any]
    workloads: list[Any]  # a generator has become its name and text

    def open(self) -> _core.Comparer:
        require_inputs(self.options)
        comparer = _core.Comparer()
        comparer.take(arguments_of(self.options))
        for policy, name in zip(self.policies, distinct_names(self.policies)):
            if callable(policy):
                comparer.add_policy(name, starter_of(policy))
            else:
                comparer.take(arguments_of({"policy": policy}))
        for workload in self.workloads:
            if isinstance(workload, tuple):
                comparer.add_workload(*workload)
            else:
                comparer.take(arguments_of({"workload": workload}))
        return comparer


def distinct_names(choices: list[Any]) -> list[str]:
    """Rows are told apart by name, and two lambdas have the same."""
    taken = [each for each in choices if isinstance(each, str)]
    for each in choices:
        name = name_of(each)
        taken.append(f"{name}#{len(taken)}" if name in taken else name)
    return taken[len(taken) - len(choices):]


def compare_cleaners(*, model: str | None = None,
                     policy: str | Policy | Iterable[str | Policy] | None = None,
                     workload: HostPath | Generator | Iterable[HostPath | Generator] | None = None,
                     utilization: float | str | Iterable[float] | None = None,
                     age_sort: bool = False, snapshots: str | None = None,
                     config: HostPath | None = None, protection: Duration | None = None,
                     idle_clean: float | str | None = None, segments: int | None = None,
                     segment_blocks: int | None = None, burst: float | str | None = None,
                     rest: Duration | None = None, warm_up: float | None = None,
                     measure: float | None = None, seed: int | None = None,
                     seeds: int | None = None, jobs: int | None = None, out: HostPath | None = None,
                     client: cluster.Client | None = None) -> Comparison:
    """Measures cleaner policies, as `nilsim cleaner compare` does, with its options and defaults.

    A policy may be a `Policy`. A workload may be a `Generator`, which is called once, with the
    first seed, and whose lines are then repeated as a file's are. With a Dask `client`, its
    workers run the trials, with the same result.
    """
    options = {name: value for name, value in locals().items()
               if name not in ("policy", "workload", "client")}
    options["utilization"] = None if utilization is None else listed(utilization)
    workloads = listed(workload)
    first_seed = 1 if seed is None else seed
    sweep = Sweep(options, listed(policy),
                  [(name, workload_of(each, first_seed)) if callable(each) else each
                   for each, name in zip(workloads, distinct_names(workloads))])
    return comparison_of(sweep.open().run() if client is None else cluster.compare(client, sweep))
