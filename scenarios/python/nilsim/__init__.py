"""Deterministic crash testing and fault injection for NILFS2.

`run`, `replay`, `merge`, `check_trace`, `check_image` and `compare_cleaners` do what the command
does. A `Volume` is a scenario of your own: use its files, then look at every crash.
"""
from ._core import VERSION as __version__
from .comparisons import compare_cleaners
from .crashes import CrashState, Loss
from .errors import InputError, ViolationError
from .files import File, TextFile
from .hooks import Generator, Invariant, Policy, Segment
from .paths import Path
from .results import Comparison, ImageReport, Record, Result, Row, Violation
from .searches import bugs, check_image, check_trace, merge, replay, run
from .views import Snapshot, Stat, Status
from .volume import Volume

__all__ = [
    "Comparison", "CrashState", "File", "Generator", "ImageReport", "InputError", "Invariant",
    "Loss", "Path", "Policy", "Record", "Result", "Row", "Segment", "Snapshot", "Stat", "Status",
    "TextFile", "Violation", "ViolationError", "Volume", "__version__", "bugs", "check_image",
    "check_trace", "compare_cleaners", "merge", "replay", "run",
]
