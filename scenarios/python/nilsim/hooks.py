"""Cleaner policies, workload generators and invariants that are written in Python."""
from __future__ import annotations

import os
import random
import re
import sys
import traceback
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from . import _core
from .crashes import CrashState


class Segment(NamedTuple):
    """A segment that may be cleaned, with the blocks that would have to move."""

    number: int
    capacity: int  # in blocks
    current_blocks: int  # that the files need as they are now
    held_blocks: int  # that only a snapshot needs
    protected_blocks: int  # that only the protection period keeps
    age: int  # of its youngest data: in checkpoints, or in the ideal model in writes
    modified: int  # in seconds

    @property
    def live_blocks(self) -> int:
        return self.current_blocks + self.held_blocks + self.protected_blocks

    @property
    def utilization(self) -> float:
        return self.live_blocks / self.capacity


Ranker = Callable[[list[Segment]], Iterable[Segment | int]]

Policy = Ranker | type
"""Returns the segments in the order to clean them; any that it leaves out follow, oldest first.

A policy with state is a class whose instances are called so. Each mount makes its own.
"""

Generator = Callable[[random.Random], Iterable[str] | str]
"""Returns or yields the lines of a workload, with all its choices from the argument."""

Invariant = Callable[[CrashState], object]
"""Fails by an `assert`, by an OSError from the volume, or by returning anything false but None."""


def name_of(hook: Any) -> str:
    hook = getattr(hook, "func", hook)  # of a functools.partial
    return str(getattr(hook, "__name__", type(hook).__name__))


def starter_of(policy: Policy) -> Callable[[], Callable[[list[tuple[int, ...]]], list[int]]]:
    def start() -> Callable[[list[tuple[int, ...]]], list[int]]:
        ranker: Ranker = policy() if isinstance(policy, type) else policy

        def rank(rows: list[tuple[int, ...]]) -> list[int]:
            ranked = ranker(list(map(Segment._make, rows)))
            if not isinstance(ranked, Iterable) or isinstance(ranked, Segment):
                raise TypeError(f"{name_of(policy)} returned {ranked!r}, not a list of segments")
            numbers = [each.number if isinstance(each, Segment) else each for each in ranked]
            if strangers := set(numbers) - {row[0] for row in rows}:
                raise ValueError(f"{name_of(policy)} chose {strangers.pop()!r}, "
                                 "which is not among the segments that it was given")
            return [int(each) for each in numbers]

        return rank

    return start


def workload_of(generator: Generator, seed: int) -> bytes:
    lines = generator(random.Random(seed))
    if not isinstance(lines, Iterable):
        raise TypeError(f"{name_of(generator)} returned {lines!r}, and not a workload's lines")
    return os.fsencode(lines if isinstance(lines, str) else "\n".join(lines))


def reason_of(error: BaseException) -> bytes:
    """The error in words, and then the line of the user's code that it came from."""
    frames = [each for each in traceback.extract_tb(error.__traceback__)
              if os.path.dirname(each.filename) != os.path.dirname(__file__)]
    message = str(error)
    if not isinstance(error, AssertionError):
        message = f"{type(error).__name__}: {message}"
    lines = [message or (frames and frames[-1].line) or "an assertion failed"]
    for frame in frames[-1:]:
        lines.append(f"at {os.path.basename(frame.filename)}:{frame.lineno} in {frame.name}")
    return "\n".join(lines).encode(errors="backslashreplace")


def failures() -> tuple[type[BaseException], ...]:
    """What a check raises when it fails. Any other exception is a mistake in it."""
    pytest = sys.modules.get("pytest")
    return (AssertionError, OSError, *([pytest.fail.Exception] if pytest else []))


def require(invariant: Invariant, state: CrashState) -> None:
    __tracebackhide__ = True
    verdict = invariant(state)
    if isinstance(verdict, (Iterator, Awaitable, AsyncIterator)):
        getattr(verdict, "close", int)()
        raise TypeError(f"{name_of(invariant)} returned a {type(verdict).__name__}, which checks "
                        "nothing until it is run")
    if verdict is not None and not verdict:
        raise AssertionError(f"{name_of(invariant)} returned {verdict!r}")


def judge_of(invariants: Sequence[Invariant]) -> Callable[[_core.Crashed], object]:
    def judge(crashed: _core.Crashed) -> tuple[str, bytes] | None:
        for invariant in invariants:
            try:
                require(invariant, CrashState(crashed))
            except failures() as error:
                return re.sub("[^a-zA-Z0-9]", "-", name_of(invariant)).strip("-"), reason_of(error)
        return None

    return judge
