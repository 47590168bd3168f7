"""What one crash leaves."""
from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import NamedTuple

from . import _core
from .arguments import HostPath
from .views import Mounted


class Loss(NamedTuple):
    """A write that did not reach the disk whole."""

    what: str  # such as "superblock 1", "checkpoint 7" or "discard"
    is_torn: bool  # otherwise none of it is there
    offset: int
    length: int


class CrashState(Mounted):
    """The volume after one power cut, recovered. The oracles have passed it already."""

    def __init__(self, crashed: _core.Crashed, on_look: Callable[[], None] = lambda: None,
                 marks: Mapping[str, int] | None = None) -> None:
        super().__init__(crashed.view(), on_look)
        self._crashed = crashed
        self._marks = marks or {}

    @property
    def step(self) -> int:
        """The operation, from 1, that had begun and not returned. All before it had returned."""
        self._on_look()
        return self._crashed.step()

    @property
    def marks(self) -> list[str]:
        """Those that the scenario had passed when the power failed, in order."""
        return [name for name, steps in self._marks.items() if steps < self.step]

    def after(self, mark: str) -> bool:
        """Whether the scenario had passed this mark. KeyError if it has no such mark."""
        return self._marks[mark] < self.step

    @property
    def during_recovery(self) -> bool:
        """Whether the volume was still recovering from `Volume.power_cut` or an I/O error."""
        self._on_look()
        return self._crashed.is_within_recovery()

    @property
    def losses(self) -> list[Loss]:
        self._on_look()
        return [Loss._make(each) for each in self._crashed.losses()]

    def save_image(self, path: HostPath) -> None:
        """Writes the disk as the crash left it, before recovery, as a sparse raw image."""
        self._crashed.save_image(os.fsencode(path))

    def __repr__(self) -> str:
        try:
            return f"<CrashState: {'; '.join(self._crashed.describe())}>"
        except ValueError:
            return "<CrashState, no longer valid>"
