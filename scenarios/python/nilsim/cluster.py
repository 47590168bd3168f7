"""Hands the parts of a campaign or a comparison to Dask, which runs again what a worker loses."""
from __future__ import annotations

import collections
import copy
import dataclasses
import json
import os
import tempfile
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Protocol

from . import _core
from .arguments import listed
from .parcels import Parcel, pack, unpack

if TYPE_CHECKING:
    from .comparisons import Sweep
    from .searches import Campaign

# A part takes some seconds at most, which is all that a lost worker costs.
MOST_RUNS = 64
MOST_RUNS_IF_TIMED = 8
MOST_RUNS_IF_EXHAUSTIVE = 8192  # each is short, and finding the first takes a while


class Client(Protocol):
    """What nilsim uses of a `distributed.Client`."""

    def submit(self, func: Any, *args: Any, **kwargs: Any) -> Any: ...

    def nthreads(self) -> Any: ...


def absolute(path: Any) -> Any:
    if isinstance(path, (list, tuple)):
        return [absolute(each) for each in path]
    is_file = isinstance(path, (str, os.PathLike)) and os.path.exists(path)
    return os.path.abspath(path) if is_file else path


def for_workers(options: dict[str, Any]) -> dict[str, Any]:
    """A worker has its own current folder, and a thread for each task."""
    inputs = ("config", "image", "kernel", "known", "workload")
    return {**{name: absolute(value) if name in inputs else value
               for name, value in options.items()}, "jobs": options["jobs"] or 1}


def run_part(campaign: Campaign, first: int, end: int, kinds: list[str]) -> tuple[str, Parcel]:
    with tempfile.TemporaryDirectory(prefix="nilsim-") as folder:
        return campaign.open().run_part(first, end, kinds, os.fsencode(folder)), pack(folder)


def with_names_as_given(report: str, workloads: Any) -> str:
    for given in map(os.fsdecode, listed(workloads)):
        report = report.replace(json.dumps(absolute(given), ensure_ascii=False)[:-1],
                                json.dumps(given, ensure_ascii=False)[:-1])
    return report


def parts_of(first: int, end: int, most: int, threads: int) -> Iterator[tuple[int, int]]:
    """Short at the start, where a finding may end it all, and at the end, so that none waits."""
    start = first
    while start < end:
        length = max(1, min(most, (start - first) // threads, (end - start) // (2 * threads)))
        yield start, start + length
        start += length


def run(client: Client, campaign: Campaign) -> _core.Reports:
    if campaign.options["save_image"] is not None:
        raise ValueError("save_image cannot be used with a client")
    search = campaign.open()
    whole = search.starting_point()
    so_far = json.loads(whole)
    began = time.monotonic() - so_far["seconds"]
    limit = search.time_limit()
    most = MOST_RUNS if limit is None else MOST_RUNS_IF_TIMED
    parts = parts_of(so_far["campaign"]["next_run"], so_far["campaign"]["end_run"],
                     MOST_RUNS_IF_EXHAUSTIVE if campaign.options["exhaustive"] else most,
                     max(sum(client.nthreads().values()), 1))
    remote = copy.copy(campaign)
    remote.options = for_workers(campaign.options)
    pending: collections.deque[Any] = collections.deque()
    try:
        while not so_far["campaign"]["finished"]:
            # Parts are joined in order, so those that follow a slow one must keep the rest busy.
            wanted = (4 if limit is None else 1) * max(sum(client.nthreads().values()), 1) + 1
            is_late = limit is not None and time.monotonic() - began >= limit
            if is_late and so_far["runs"] > 0:
                wanted = 0
            kinds = [each["kind"] for each in so_far["violations"]]
            while len(pending) < wanted and (part := next(parts, None)):
                pending.append(client.submit(run_part, remote, *part, kinds, pure=False))
            if not pending:
                break
            report, parcel = pending[0].result()
            pending.popleft()
            report = with_names_as_given(report, campaign.options["workload"])
            with tempfile.TemporaryDirectory(prefix="nilsim-") as folder:
                unpack(parcel, folder)
                whole = search.append(whole, report, os.fsencode(folder), time.monotonic() - began)
            so_far = json.loads(whole)
    finally:
        for future in pending:
            future.cancel()
    return search.finish(whole)


def run_trial(sweep: Sweep, index: int) -> bytes:
    return sweep.open().run_trial(index)


def compare(client: Client, sweep: Sweep) -> _core.Reports:
    began = time.monotonic()
    comparer = sweep.open()
    remote = dataclasses.replace(sweep, options=for_workers(sweep.options),
                                 workloads=[each if isinstance(each, tuple) else absolute(each)
                                            for each in sweep.workloads])
    futures = [client.submit(run_trial, remote, index, pure=False)
               for index in range(comparer.count_trials())]
    try:
        trials = [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()
    return comparer.conclude(trials, time.monotonic() - began)
