"""An open file on a simulated volume."""
from __future__ import annotations

import errno
import io
import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, AnyStr, Generic

from . import _core
from .errors import file_error

if TYPE_CHECKING:
    from .paths import Path


def word(name: object) -> str:
    """A path or a label, as a workload's line has it."""
    if not str(name):
        raise ValueError("a name cannot be empty")
    return _core.escape(os.fsencode(str(name)))


class File(Generic[AnyStr]):
    """What `Path.open` returns. Like a descriptor, it outlives the file's last name, but not a
    remount or a crash (EBADF). Positions are in bytes, and so is the size that `read` takes."""

    def __init__(self, path: Path, mode: str, encoding: str) -> None:
        letters = mode.replace("b", "", 1) if "b" in mode else mode.replace("t", "", 1)
        if letters.removesuffix("+") not in ("r", "w", "a", "x"):
            raise ValueError(f"invalid mode: {mode!r}")
        self.name: str = str(path)
        self.mode: str = mode
        self.closed: bool = False
        self._path: Path = path
        self._tree = path._tree
        self._encoding = None if "b" in mode else encoding
        if "w" in mode:
            path._create_or_empty()
        elif "x" in mode or ("a" in mode and not path.exists()):
            path.touch(exist_ok=False)
        if path.is_dir():
            raise file_error(errno.EISDIR, path)
        self._inode = path._inode()
        self._handle = self._tree._open(path, self.writable())
        self._position = self._size() if "a" in mode else 0

    def __enter__(self) -> File[AnyStr]:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[AnyStr]:
        return iter(self.readlines())

    def readable(self) -> bool:
        return "r" in self.mode or "+" in self.mode

    def writable(self) -> bool:
        return "r" not in self.mode or "+" in self.mode

    def read(self, size: int | None = -1) -> AnyStr:
        return self._decoded(self._take(self._peek(size)))

    def readline(self) -> AnyStr:
        line, end, _ = self._peek(-1).partition(b"\n")
        return self._decoded(self._take(line + end))

    def readlines(self) -> list[AnyStr]:
        return [self._decoded(line) for line in io.BytesIO(self._take(self._peek(-1)))]

    def write(self, data: AnyStr) -> int:
        self._require(self.writable(), "not writable")
        if isinstance(data, str) != bool(self._encoding):
            raise TypeError(f"a file with mode {self.mode!r} cannot take {type(data).__name__}")
        given: Any = data
        contents = given.encode(self._encoding) if self._encoding else given
        if "a" in self.mode:
            self._position = self._size()
        written = self._tree._write(self._path, self._handle, self._position,
                                    memoryview(contents).tobytes())
        self._position += written
        return len(data) if self._encoding else written

    def writelines(self, lines: Iterable[AnyStr]) -> None:
        for line in lines:
            self.write(line)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, self._size())[whence]
        if position < 0:
            raise file_error(errno.EINVAL, self._path)
        self._position = position
        return position

    def tell(self) -> int:
        return self._position

    def truncate(self, size: int | None = None) -> int:
        self._require(self.writable(), "not writable")
        size = self._position if size is None else size
        self._tree._apply(f"truncate {self._handle} {size}", self._path)
        return size

    def flush(self) -> None:
        """Does nothing, as there is no buffer. It is not `fsync`."""

    def fsync(self) -> None:
        self._require(True)
        self._tree._apply(f"fsync {self._handle}", self._path)

    def fdatasync(self) -> None:
        self._require(True)
        self._tree._apply(f"fdatasync {self._handle}", self._path)

    def close(self) -> None:
        if not self.closed:
            self.closed = True
            self._tree._close(self._handle)

    def _require(self, is_allowed: bool, otherwise: str = "") -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")
        if not is_allowed:
            raise io.UnsupportedOperation(otherwise)
        if not self._tree._is_open(self._handle):
            raise file_error(errno.EBADF, self._path)

    def _size(self) -> int:
        self._require(True)
        return self._tree._stat(self._inode).st_size

    def _peek(self, size: int | None) -> bytes:
        self._require(self.readable(), "not readable")
        left = max(self._size() - self._position, 0)
        wanted = left if size is None or size < 0 else min(size, left)
        return self._tree._view.read(self._inode, self._position, wanted)

    def _take(self, data: bytes) -> bytes:
        self._position += len(data)
        return data

    def _decoded(self, data: bytes) -> AnyStr:
        decoded: Any = data.decode(self._encoding) if self._encoding else data
        return decoded  # type: ignore[no-any-return]
