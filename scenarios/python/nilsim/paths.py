"""A path on a simulated volume, with pathlib's methods."""
from __future__ import annotations

import contextlib
import errno
import fnmatch
import functools
import os
import posixpath
import stat
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, Any, Literal, overload

from .errors import file_error
from .files import File, word

if TYPE_CHECKING:
    from .views import Stat, Tree


@functools.total_ordering
class Path:
    """A file of a volume, a snapshot or a crash state. Only a volume's can be changed (EROFS).

    Reading follows symbolic links, and changing does not (ELOOP). As in pathlib, nothing is synced
    unless you ask. It is no os.PathLike, so that it is never taken for a file of the host.
    """

    def __init__(self, tree: Tree, path: str | os.PathLike[str]) -> None:
        if "\0" in os.fspath(path):
            raise ValueError("embedded null byte")
        self._tree = tree
        self._pure = PurePosixPath(posixpath.normpath("/" + os.fspath(path).lstrip("/")))

    def __truediv__(self, name: str | os.PathLike[str]) -> Path:
        return Path(self._tree, self._pure / name)

    def __str__(self) -> str:
        return str(self._pure)

    def __repr__(self) -> str:
        return f"nilsim.Path({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Path) and (self._tree, self._pure) == (other._tree, other._pure)

    def __lt__(self, other: Path) -> bool:
        return self._pure < other._pure

    def __hash__(self) -> int:
        return hash(self._pure)

    @property
    def name(self) -> str:
        return self._pure.name

    @property
    def stem(self) -> str:
        return self._pure.stem

    @property
    def suffix(self) -> str:
        return self._pure.suffix

    @property
    def parts(self) -> tuple[str, ...]:
        return self._pure.parts

    @property
    def parent(self) -> Path:
        return Path(self._tree, self._pure.parent)

    def with_name(self, name: str) -> Path:
        return Path(self._tree, self._pure.with_name(name))

    def with_suffix(self, suffix: str) -> Path:
        return Path(self._tree, self._pure.with_suffix(suffix))

    def relative_to(self, other: Path | str) -> PurePosixPath:
        return self._pure.relative_to(self._beside(other)._pure)

    def stat(self, *, follow_symlinks: bool = True) -> Stat:
        return self._tree._stat(self._inode(follow_symlinks))

    def lstat(self) -> Stat:
        return self.stat(follow_symlinks=False)

    def exists(self) -> bool:
        return self._mode() != 0

    def is_file(self) -> bool:
        return stat.S_ISREG(self._mode())

    def is_dir(self) -> bool:
        return stat.S_ISDIR(self._mode())

    def is_symlink(self) -> bool:
        return stat.S_ISLNK(self._mode(follows=False))

    def readlink(self) -> PurePosixPath:
        with self._named_in_errors():
            return PurePosixPath(self._tree._view.readlink(self._inode(follows=False)))

    def iterdir(self) -> Iterator[Path]:
        """In order of name."""
        with self._named_in_errors():
            return iter([self / name for name in sorted(self._tree._view.readdir(self._inode()))])

    def glob(self, pattern: str) -> Iterator[Path]:
        first, _, rest = pattern.partition("/")
        if first == "**":
            yield from self.glob(rest) if rest else [self]
        for child in self.iterdir() if self.is_dir() else ():
            if first == "**":
                yield from child.glob(pattern) if stat.S_ISDIR(child._mode(follows=False)) else ()
            elif fnmatch.fnmatchcase(child.name, first):
                yield from child.glob(rest) if rest else [child]

    def rglob(self, pattern: str) -> Iterator[Path]:
        return self.glob("**/" + pattern)

    @overload
    def open(self, mode: Literal["r", "w", "a", "x", "r+", "w+", "a+", "x+"] = "r",
             encoding: str = "utf-8") -> File[str]: ...

    @overload
    def open(self, mode: Literal["rb", "wb", "ab", "xb", "r+b", "w+b", "a+b", "x+b", "rb+", "wb+",
                                 "ab+", "xb+"]) -> File[bytes]: ...

    def open(self, mode: str = "r", encoding: str = "utf-8") -> File[Any]:
        """The file has no buffer: each `write` is one operation."""
        return File(self, mode, encoding)

    def read_bytes(self) -> bytes:
        with self._named_in_errors():
            return self._tree._view.read(self._inode(), 0, self.stat().st_size)

    def read_text(self, encoding: str = "utf-8") -> str:
        return self.read_bytes().decode(encoding)

    def write_bytes(self, data: bytes | bytearray | memoryview) -> int:
        """Creates or empties the file, and then writes. A crash may come between the two."""
        contents = memoryview(data).tobytes()
        self._create_or_empty()
        return self._tree._write(self, word(self), 0, contents)

    def write_text(self, text: str, encoding: str = "utf-8") -> int:
        self.write_bytes(text.encode(encoding))
        return len(text)

    def touch(self, mode: int = 0o644, exist_ok: bool = True) -> None:
        if exist_ok and self._mode(follows=False):
            self.utime(self._tree._now())
        else:
            self._do("create", f"{mode:o}")

    def mkdir(self, mode: int = 0o755, parents: bool = False, exist_ok: bool = False) -> None:
        if parents and not self.parent.exists():
            self.parent.mkdir(parents=True)
        if not (exist_ok and self.is_dir()):
            self._do("mkdir", f"{mode:o}")

    def unlink(self, missing_ok: bool = False) -> None:
        with contextlib.suppress(*[FileNotFoundError] if missing_ok else []):
            self._do("unlink")

    def rmdir(self) -> None:
        self._do("rmdir")

    def rename(self, target: Path | str) -> Path:
        """Replaces the target, if there is one. A string is a path from the root."""
        target = self._beside(target)
        self._tree._apply(f"rename {word(self)} {word(target)}", self, target)
        return target

    replace = rename

    def symlink_to(self, target: Path | str | os.PathLike[str]) -> None:
        self._tree._apply(f"symlink {word(target)} {word(self)}", target, self)

    def hardlink_to(self, target: Path | str) -> None:
        self._tree._apply(f"link {word(self._beside(target))} {word(self)}", target, self)

    def chmod(self, mode: int) -> None:
        self._do("chmod", f"{mode:o}")

    def chown(self, uid: int, gid: int) -> None:
        self._do("chown", uid, gid)

    def utime(self, seconds: int) -> None:
        """Sets the time of modification."""
        self._do("utimes", seconds)

    def truncate(self, size: int) -> None:
        self._do("truncate", size)

    def fsync(self) -> None:
        """Makes the last change to this file or directory durable, and all before it."""
        self._do("fsync")

    def fdatasync(self) -> None:
        """Makes the file's contents and size durable."""
        self._do("fdatasync")

    def _beside(self, other: Path | str) -> Path:
        if isinstance(other, Path) and other._tree is not self._tree:
            raise file_error(errno.EXDEV, self, other)
        return other if isinstance(other, Path) else Path(self._tree, other)

    def _do(self, operation: str, *arguments: object) -> None:
        self._tree._apply(" ".join([operation, word(self), *map(str, arguments)]), self)

    def _create_or_empty(self) -> None:
        if self._mode(follows=False):
            self.truncate(0)
        else:
            self._do("create")

    @contextlib.contextmanager
    def _named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self)) from None

    def _inode(self, follows: bool = True) -> int:
        with self._named_in_errors():
            return self._tree._view.resolve(os.fsencode(self._pure), follows)

    def _mode(self, follows: bool = True) -> int:
        """0 if there is no such file."""
        try:
            return self.stat(follow_symlinks=follows).st_mode
        except OSError as error:
            if error.errno in (errno.ENOENT, errno.ENOTDIR, errno.ELOOP):
                return 0
            raise
