"""The command's searches. Each takes its options, with `_` for `-`, and has its defaults."""
from __future__ import annotations

import dataclasses
import functools
import json
import os
from collections.abc import Iterable, Iterator
from typing import Any

from . import _core, cluster
from .arguments import Duration, HostPath, Names, Size, arguments_of, listed, require_inputs
from .fingerprints import fingerprint_of
from .hooks import Generator, Invariant, Policy, judge_of, name_of, starter_of, workload_of
from .results import ImageReport, Record, Result, result_of


@dataclasses.dataclass
class Campaign:
    """All that it takes to set a campaign up, here or on a worker."""

    options: dict[str, Any]
    cleaner: Policy | None
    generator: Generator | None
    invariants: list[Invariant]

    def __post_init__(self) -> None:
        # Worked out once, since a hook that has travelled to a worker may look different.
        self.fingerprints = " ".join(fingerprint_of(hook) for hook in
                                     (self.cleaner, self.generator, *self.invariants) if hook)

    def open(self) -> _core.Search:
        require_inputs(self.options, "workload")
        search = _core.Search("run", arguments_of(self.options))
        if self.cleaner is not None:
            search.set_cleaner(name_of(self.cleaner), starter_of(self.cleaner))
        if self.generator is not None:
            search.set_generator(functools.partial(workload_of, self.generator))
        if self.invariants:
            search.set_check(judge_of(self.invariants))
        search.name_hooks(self.fingerprints)
        return search


def run(*, seed: int | None = None, seeds: int | None = None, time: Duration | None = None,
        jobs: int | None = None, faults: Names | None = None, profile: str | None = None,
        length: int | None = None, exhaustive: int | None = None, protocol: str | None = None,
        target: str | None = None, fs: str | None = None, states: int | None = None,
        image: HostPath | None = None,
        workload: HostPath | Iterable[HostPath] | None = None, size: Size | None = None,
        block_size: Size | None = None, segment_blocks: int | None = None,
        mount_options: Names | None = None, cleaner: str | Policy | None = None,
        bug: str | None = None, no_reuse: bool = False, keep_going: bool = False,
        known: HostPath | None = None, save_image: HostPath | None = None,
        shard: str | tuple[int, int] | None = None, resume: bool = False,
        out: HostPath | None = None, kernel: HostPath | None = None,
        hang_after: Duration | None = None, no_confirm: bool = False,
        generator: Generator | None = None,
        invariants: Invariant | Iterable[Invariant] | None = None,
        client: cluster.Client | None = None) -> Result:
    """Runs a campaign, as `nilsim run` does. A finding is returned, not raised.

    Beyond the command's options: `cleaner` may be a `Policy`; a `generator` makes each seed's
    workload; `invariants` are called with each crash state that the oracles pass; and with a Dask
    `client` the runs are made by its workers, with the same result.
    """
    options: dict[str, Any] = {
        # An iterator could be read only once.
        name: list(value) if isinstance(value, Iterator) else value
        for name, value in locals().items() if name not in ("generator", "invariants", "client")}
    campaign = Campaign(options, options.pop("cleaner") if callable(cleaner) else None, generator,
                        listed(invariants))
    for hook in [*campaign.invariants, *([] if generator is None else [generator])]:
        if not callable(hook):
            raise TypeError(f"a generator or an invariant is a function, not {hook!r}")
    return result_of(campaign.open().run() if client is None else cluster.run(client, campaign))


def search(command: str, options: dict[str, Any]) -> Result:
    require_inputs(options)
    return result_of(_core.Search(command, arguments_of(options)).run())


def replay(case: HostPath, *, bug: str | None = None, protocol: str | None = None,
           target: str | None = None, image: HostPath | None = None, out: HostPath | None = None,
           kernel: HostPath | None = None, hang_after: Duration | None = None,
           no_confirm: bool = False) -> Result:
    """Runs a case file again, as `nilsim replay` does."""
    options = dict(locals())
    if case is None:
        raise TypeError("case is the path of a case file, not None")
    return search("replay", {"CASE": options.pop("case"), **options})


def merge(shards: Iterable[HostPath], *, out: HostPath | None = None) -> Result:
    """Joins the folders or JSON reports of a campaign's shards, as `nilsim merge` does."""
    return search("merge", {"SHARD": listed(shards), "out": out})


def check_trace(base: HostPath, log: HostPath, *, faults: Names | None = None,
                seed: int | None = None, time: Duration | None = None,
                check_command: str | None = None, check_timeout: Duration | None = None,
                known: HostPath | None = None, no_reuse: bool = False, out: HostPath | None = None,
                kernel: HostPath | None = None, hang_after: Duration | None = None,
                no_confirm: bool = False) -> Result:
    """Crash-tests a dm-log-writes recording, as `nilsim trace check` does."""
    options = dict(locals())
    return search("check", {"BASE": options.pop("base"), "LOG": options.pop("log"), **options})


def check_image(image: HostPath, *, scrub: bool = False, offset: int | None = None) -> ImageReport:
    """Checks every structure of an image, as `nilsim image check` does. `offset` is that of a
    partition, in bytes."""
    require_inputs({"image": image})
    return ImageReport._of(_core.check_image(os.fsencode(image), offset, scrub))


def bugs() -> list[Record]:
    """The bugs that `bug=` can plant, each with its `name` and `summary`."""
    return [Record(each) for each in json.loads(_core.bugs())["bugs"]]
