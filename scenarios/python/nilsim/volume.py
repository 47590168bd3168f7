"""A scenario: a simulated volume that you use, harm and crash."""
from __future__ import annotations

import functools
import itertools
import os
from collections.abc import Iterator
from types import TracebackType
from typing import Literal

from . import _core
from .arguments import HostPath, Names, Size, arguments_of, require_inputs
from .blame import Blame, Suspect
from .crashes import CrashState
from .errors import ViolationError, file_error
from .hooks import Invariant, Policy, failures, name_of, reason_of, require, starter_of
from .names import word
from .paths import Path
from .results import Violation, result_of
from .views import Mounted, Snapshot

# Escaped, so many bytes fit on a line of a case file.
LONGEST_PATTERN = 512 * 1024
LONGEST_WRITE = 256 * 1024 * 1024


class Volume(Mounted):
    """A NILFS2 volume on a simulated disk, with a model beside it that checks every call.

    `volume / "name"` is a `Path`. If an oracle finds a violation, the call raises
    `ViolationError`. In a `with` block, or from the pytest plugin, any other failure is saved as a
    case too. Not for use by two threads at once.

    The options are those of `nilsim run`. The volume has 8 MiB unless you say otherwise, and
    `seed` draws the rest of its geometry and the crash states that are sampled. `faults` is how
    `crash_states` harms the disk (crash, reorder and tear). The cleaner spares checkpoints that
    are no older than `protection` seconds. Findings go to `out` (nilsim-out).
    """

    def __init__(self, *, seed: int = 1, size: Size | None = None, block_size: Size | None = None,
                 segment_blocks: int | None = None, image: HostPath | None = None,
                 mount_options: Names | None = None, cleaner: str | Policy | None = None,
                 protection: int = 0, faults: Names | None = None, protocol: str | None = None,
                 bug: str | None = None, out: HostPath | None = None) -> None:
        __tracebackhide__ = True
        options = dict(seed=seed, size=size, block_size=block_size, segment_blocks=segment_blocks,
                       image=image, mount_options=mount_options, faults=faults, protocol=protocol,
                       bug=bug, out=out, cleaner=None if callable(cleaner) else cleaner)
        require_inputs(options)
        if not 0 <= protection < 2**32:
            raise ValueError(f"protection is a number of seconds, not {protection!r}")
        search = _core.Search("run", arguments_of(options))
        if callable(cleaner):
            search.set_cleaner(name_of(cleaner), starter_of(cleaner))
        self._scenario = _core.Scenario(search, protection)
        self._blame = Blame()
        super().__init__(self._scenario.view(), self._blame.on_look_at_volume)
        self._marks: dict[str, int] = {}
        self._handle_numbers = itertools.count(1)
        self._violation: Violation | None = None
        self._raise_violation()

    def __enter__(self) -> Volume:
        return self

    def __exit__(self, _kind: object, error: BaseException | None,
                 _traceback: TracebackType | None) -> None:
        is_yours = isinstance(error, (Exception, *failures()))
        if error is not None and is_yours and not isinstance(error, ViolationError):
            error.add_note(str(self.save_failure(error)))

    def do(self, operation: str) -> None:
        """Carries out one line of a workload, such as "chattr /log a" or "freeze"."""
        __tracebackhide__ = True
        self._apply(operation)

    def sync(self) -> None:
        self._apply("sync")

    def remount(self) -> None:
        """Unmounts and mounts, which closes all files."""
        self._apply("remount")

    def resize(self, size: Size) -> None:
        """Shrinks the volume, or grows it again up to the size of its disk."""
        self._apply(f"resize {word(size)}")

    def snapshot(self, label: str) -> Snapshot:
        """Syncs, and keeps that checkpoint. It is durably a snapshot after the next sync."""
        self._apply(f"snapshot {word(label)}")
        return self.snapshots[label]

    def drop_snapshot(self, label: str) -> None:
        """Lets the cleaner have it. EBUSY while it is the latest checkpoint."""
        self._apply(f"unpin {word(label)}")

    def clean(self, segments: int | None = None) -> None:
        """Cleans that many segments, or as many as are in use. A volume that needs room cleans
        by itself."""
        in_use = self.status.segments - self.status.clean_segments
        self._apply(f"clean {in_use if segments is None else word(segments)}")

    @property
    def now(self) -> int:
        """The simulated clock, in seconds since 1970. Each operation takes 10 ms."""
        return self._scenario.now_seconds()

    def step_clock(self, seconds: int) -> None:
        """Either way. Changes that have waited 5 seconds are then written, but not flushed."""
        self._apply(f"clock {word(seconds)}")

    def fail(self, request: Literal["read", "write", "flush", "superblock-write", "log-write"],
             nth: int = 1, *, forever: bool = False) -> None:
        """Has the disk fail the nth such request from now, and with `forever` all after it.

        If the error reaches a call, that raises OSError with EIO, and the machine has then been
        restarted with a sound disk. One failure can be waiting at a time.
        """
        if nth < 1:
            raise ValueError("nth counts from 1")
        self._apply(f"fail-io {word(request)} {nth - 1} {'forever' if forever else 'once'}")

    @property
    def failed_requests(self) -> int:
        """How many the disk has failed so far, and so whether `fail` has struck."""
        return self._scenario.failed_requests()

    def power_cut(self, lose: Literal["all", "none"] | int = "all", *, back: int = 0) -> None:
        """Crashes and recovers, so that the scenario goes on from what is left.

        `lose` is which of the writes that were not yet flushed are lost; a number is a seed that
        chooses some to lose or tear. The power fails `back` requests before the last operation's
        end.
        """
        if lose < 0 if isinstance(lose, int) else lose not in ("all", "none"):
            raise ValueError(f"lose is 'all', 'none' or a seed, not {lose!r}")
        fate = 2 * lose + 3 if isinstance(lose, int) else int(lose == "all")
        self._apply(f"power-cut {back} {fate}")

    def mark(self, name: str) -> None:
        """Names this moment, for `crash_states(since=...)` and `CrashState.after`."""
        if name in self._marks:
            raise ValueError(f"there is a mark {name!r} already")
        self._marks[name] = self._scenario.step_count()

    @property
    def steps(self) -> list[str]:
        """The operations so far, as the lines of a workload."""
        return self._scenario.steps()

    def crash_states(self, since: str | None = None, *,
                     crash_every_recovery: bool = False) -> Iterator[CrashState]:
        """Each distinct disk that a power cut could have left, from the mount or a mark until now.

        The oracles judge them all first. They also crash a sample of the recoveries in turn, or
        every one. A disk that could stand in several steps comes once for each. The volume itself
        is not harmed, and can be used further.
        """
        __tracebackhide__ = True
        self._raise_violation()
        first_step = 0 if since is None else self._marks[since] + 1
        states, case = self._scenario.explore(first_step, crash_every_recovery)
        self._raise_violation()
        return self._blame.watch((Suspect(case, each) for each in states),
                                 functools.partial(CrashState, marks=dict(self._marks)))

    def check(self, invariant: Invariant, since: str | None = None) -> int:
        """Calls `invariant` with each crash state, and returns how many there were.

        If it fails as an `Invariant` does, the case is saved and `ViolationError` raised.
        """
        __tracebackhide__ = True
        count = 0
        for count, state in enumerate(self.crash_states(since), 1):
            try:
                require(invariant, state)
            except failures() as error:
                raise ViolationError(self.save_failure(error)) from error
        return count

    def save_failure(self, error: BaseException) -> Violation:
        """Saves a case, an image and a page for a failure of yours.

        They are of the crash state that was being looked at, or else of the volume as it is now.
        `nilsim replay` reports the case for as long as that crash leaves that tree.
        """
        if self._violation is not None:
            return self._violation
        reason = reason_of(error)
        suspect = self._blame.suspect_of(error)
        reports = (self._scenario.reject_state(suspect.case, suspect.crashed, reason) if suspect
                   else self._scenario.reject(reason))
        return result_of(reports).violations[0]

    def save_image(self, path: HostPath) -> None:
        """Writes the volume, as it would be after unmounting, as a sparse raw image."""
        self._scenario.save_image(os.fsencode(path))

    def _raise_violation(self) -> None:
        __tracebackhide__ = True
        if self._scenario.has_failed():
            if self._violation is None:
                self._violation = result_of(self._scenario.finding()).violations[0]
            raise ViolationError(self._violation)

    def _apply(self, line: str, path: object = None, other: object = None) -> None:
        __tracebackhide__ = True
        self._raise_violation()
        self._blame.on_change()
        code = self._scenario.apply(os.fsencode(line))
        self._raise_violation()
        if code != 0:
            raise file_error(code, path, other)

    def _write(self, path: Path, file: str, offset: int, data: bytes) -> int:
        # Data that repeats itself makes a short line.
        period = max((data + data).find(data, 1), 1)
        stride = LONGEST_PATTERN if period > LONGEST_PATTERN else LONGEST_WRITE // period * period
        for start in range(0, len(data), stride):
            part = data[start:start + stride]
            self._apply(f"write {file} {offset + start} {len(part)} ={_core.escape(part[:period])}",
                        path)
        return len(data)

    def _open(self, path: Path, writes: bool) -> str:
        handle = f"@file{next(self._handle_numbers)}"
        self._apply(f"open {path._word()} {handle}", path)
        return handle

    def _is_open(self, handle: str) -> bool:
        return self._scenario.is_open(handle)

    def _close(self, handle: str) -> None:
        if not self._scenario.has_failed() and self._is_open(handle):
            self._apply(f"close {handle}")

    def _now(self) -> int:
        return self.now
