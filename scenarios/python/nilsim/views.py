"""What a volume, a snapshot and a crash state have in common: a tree of files."""
from __future__ import annotations

import errno
import os
from collections.abc import Callable
from typing import NamedTuple

from . import _core
from .errors import file_error
from .paths import Path


class Stat(NamedTuple):
    """As `os.stat_result` has them."""

    st_mode: int
    st_ino: int
    st_nlink: int
    st_uid: int
    st_gid: int
    st_size: int
    st_mtime_ns: int
    st_ctime_ns: int
    st_blocks: int

    @property
    def st_mtime(self) -> float:
        return self.st_mtime_ns / 1e9

    @property
    def st_ctime(self) -> float:
        return self.st_ctime_ns / 1e9


class Status(NamedTuple):
    """A volume's size and use, what its cleaner has done since the mount, and what that found."""

    block_size: int
    blocks_per_segment: int
    segments: int
    clean_segments: int
    available_bytes: int  # without cleaning
    checkpoints: int
    snapshots: int
    cleaned_segments: int
    moved_blocks: int
    rolled_forward_blocks: int
    used_spare_superblock: bool


class Tree:
    """Files that can be read. `tree / "a/b"` is a `Path`."""

    def __init__(self, view: _core.View, on_look: Callable[[], None] = lambda: None) -> None:
        self._source = view
        self._on_look = on_look

    @property
    def root(self) -> Path:
        return Path(self, "/")

    def __truediv__(self, path: str | os.PathLike[str]) -> Path:
        return Path(self, path)

    def files(self) -> dict[str, bytes]:
        """The contents of every regular file, by its path."""
        return {str(path): path.read_bytes() for path in self.root.rglob("*")
                if path.is_file() and not path.is_symlink()}

    # What Path and File call. A Volume has its own of those that change anything.

    @property
    def _view(self) -> _core.View:
        self._on_look()
        return self._source

    def _stat(self, inode: int) -> Stat:
        return Stat._make(self._view.stat(inode))

    def _apply(self, line: str, path: object = None, other: object = None) -> None:
        raise file_error(errno.EROFS, path, other)

    def _write(self, path: Path, file: str, offset: int, data: bytes) -> int:
        raise file_error(errno.EROFS, path)

    def _open(self, path: Path, writes: bool) -> str:
        if writes:
            raise file_error(errno.EROFS, path)
        return "@read-only"

    def _is_open(self, handle: str) -> bool:
        return True

    def _close(self, handle: str) -> None:
        pass

    def _now(self) -> int:
        return 0


class Snapshot(Tree):
    """The files as they were when a snapshot was made."""

    def __init__(self, volume: Tree, number: int) -> None:
        super().__init__(volume._source.of_snapshot(number), volume._on_look)
        self._identity = volume, number

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Snapshot) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)


class Mounted(Tree):
    """A whole volume."""

    @property
    def snapshots(self) -> dict[str, Snapshot]:
        """By label. A starting image's have their checkpoint's number for one, as a string."""
        return {label: Snapshot(self, number) for label, number in self._view.snapshots().items()}

    @property
    def status(self) -> Status:
        return Status._make(self._view.status())
