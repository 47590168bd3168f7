"""Open files on a simulated volume. They have no buffer: each `write` is one operation."""
from __future__ import annotations

import errno
import io
import os
from typing import TYPE_CHECKING, Any

from .errors import file_error

if TYPE_CHECKING:
    from .paths import Path


class File(io.RawIOBase):
    """What `Path.open` returns for bytes. Like a descriptor, it outlives the file's last name, but
    not a remount or a crash (EBADF)."""

    def __init__(self, path: Path, mode: str) -> None:
        super().__init__()
        self.name = str(path)
        self.mode = mode
        self._path = path
        self._tree = path._tree
        if "w" in mode:
            path._create_or_empty()
        elif "x" in mode:
            path.touch(exist_ok=False)
        elif "a" in mode and not path.exists():
            path._do("create")
        if path.is_dir():
            raise file_error(errno.EISDIR, path)
        self._inode = path._inode()
        self._handle = self._tree._open(path, self.writable())
        self._position = self._size() if "a" in mode else 0

    def __del__(self) -> None:
        """Does not close it, since the steps must not depend on when garbage is collected."""

    def readable(self) -> bool:
        return "r" in self.mode or "+" in self.mode

    def writable(self) -> bool:
        return "r" not in self.mode or "+" in self.mode

    def seekable(self) -> bool:
        return True

    def peek(self, size: int = 0) -> bytes:
        self._require(self.readable(), "not readable")
        wanted = min(max(size, io.DEFAULT_BUFFER_SIZE), max(self._size() - self._position, 0))
        return self._tree._view.read(self._inode, self._position, wanted)

    def readinto(self, buffer: Any) -> int:
        room = memoryview(buffer).cast("B")
        data = self.peek(len(room))[:len(room)]
        room[:len(data)] = data
        self._position += len(data)
        return len(data)

    def write(self, data: Any) -> int:
        self._require(self.writable(), "not writable")
        contents = memoryview(data).tobytes()
        if "a" in self.mode:
            self._position = self._size()
        self._position += self._tree._write(self._path, self._handle, self._position, contents)
        return len(contents)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, self._size())[whence]
        if position < 0:
            raise file_error(errno.EINVAL, self._path)
        self._position = position
        return position

    def truncate(self, size: int | None = None) -> int:
        self._require(self.writable(), "not writable")
        size = self._position if size is None else size
        self._tree._apply(f"truncate {self._handle} {size}", self._path)
        return size

    def fsync(self) -> None:
        self._require()
        self._tree._apply(f"fsync {self._handle}", self._path)

    def fdatasync(self) -> None:
        self._require()
        self._tree._apply(f"fdatasync {self._handle}", self._path)

    def close(self) -> None:
        if not self.closed:
            super().close()
            self._tree._close(self._handle)

    def _require(self, is_allowed: bool = True, otherwise: str = "") -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")
        if not is_allowed:
            raise io.UnsupportedOperation(otherwise)
        if not self._tree._is_open(self._handle):
            raise file_error(errno.EBADF, self._path)

    def _size(self) -> int:
        self._require()
        return self._tree._stat(self._inode).st_size


class TextFile(io.TextIOWrapper):
    """What `Path.open` returns for text."""

    def __init__(self, file: Any, encoding: str, errors: str | None, newline: str | None) -> None:
        super().__init__(file, encoding, errors, newline, write_through=True)
        self._file: File = file

    def __del__(self) -> None:
        """As for `File`."""

    def __enter__(self) -> TextFile:
        return self

    def fsync(self) -> None:
        self._file.fsync()

    def fdatasync(self) -> None:
        self._file.fdatasync()
