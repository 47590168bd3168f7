"""Tells which crash state, if any, a failure is about. A loop's body fails out of our sight."""
from __future__ import annotations

import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from . import _core
from .crashes import CrashState


class Suspect(NamedTuple):
    case: _core.Case
    crashed: _core.Crashed


class Blame:
    def __init__(self) -> None:
        self._last: Suspect | None = None  # that was given out or looked at
        self._has_looked_at_volume = False  # since then
        self._loops: list[Suspect] = []  # the state in hand of each that is under way

    def watch(self, suspects: Iterable[Suspect],
              state_of: Callable[[_core.Crashed, Callable[[], None]], CrashState]
              ) -> Iterator[CrashState]:
        for suspect in suspects:
            def on_look(suspect: Suspect = suspect) -> None:
                self._last, self._has_looked_at_volume = suspect, False

            on_look()
            self._loops.append(suspect)
            try:
                yield state_of(suspect.crashed, on_look)
            finally:
                self._loops.remove(suspect)
            # It is recovered again if it has been kept and is looked at later.
            suspect.crashed.forget()
        self._last = self._in_hand()

    def on_look_at_volume(self) -> None:
        self._has_looked_at_volume = self._has_looked_at_volume or not self._is_failing()

    def on_change(self) -> None:
        if not self._is_failing():
            self._last = self._in_hand()

    def suspect_of(self, error: BaseException) -> Suspect | None:
        if self._last is None or not self._has_looked_at_volume:
            return self._last
        # The volume was read last. The failure is the state's only if the code still holds that.
        held = (value for frame, _ in traceback.walk_tb(error.__traceback__)
                for value in frame.f_locals.values() if isinstance(value, CrashState))
        return self._last if any(each._crashed is self._last.crashed for each in held) else None

    def _in_hand(self) -> Suspect | None:
        return self._loops[-1] if self._loops else None

    @staticmethod
    def _is_failing() -> bool:
        """Files are closed while a failure is on its way out."""
        return sys.exc_info()[1] is not None
