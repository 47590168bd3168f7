"""A path on a simulated volume, with pathlib's methods."""
from __future__ import annotations

import codecs
import contextlib
import errno
import fnmatch
import io
import os
import stat
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, Literal, overload

from .errors import file_error
from .files import File, TextFile
from .names import Name, word

if TYPE_CHECKING:
    from .views import Stat

MOST_LINKS = 40  # in one path, as on Linux


def octal(mode: int) -> str:
    return f"{stat.S_IMODE(mode):o}"


class Path(Name):
    """A file of a volume, a snapshot or a crash state. Only a volume's can be changed (EROFS).

    As in pathlib, nothing is synced unless you ask. It is no os.PathLike, so that it is never taken
    for a file of the host.
    """

    def resolve(self, strict: bool = False) -> Path:
        """With no symbolic link or ".." left in it."""
        if strict:
            self.stat()
        found, left, links = self._at("/"), list(self.parts[1:]), 0
        while left:
            name = left.pop(0)
            found = found.parent if name == ".." else found / name
            if found.is_symlink():
                if (links := links + 1) > MOST_LINKS:
                    raise file_error(errno.ELOOP, self)
                found, left = found.parent, [*found.readlink().parts, *left]
        return found

    def samefile(self, other: Path | str) -> bool:
        return self._inode() == self._beside(other)._inode()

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
        parts = PurePosixPath(pattern).parts
        if not parts or pattern.startswith("/"):
            raise ValueError(f"{pattern!r} is no relative pattern")
        found = dict.fromkeys(self._matches(parts))
        return (each for each in found if each.is_dir() or not pattern.endswith("/"))

    def rglob(self, pattern: str) -> Iterator[Path]:
        return self.glob("**/" + pattern)

    @overload
    def open(self, mode: Literal["r", "w", "a", "x", "r+", "w+", "a+", "x+"] = "r",
             buffering: int = -1, encoding: str | None = None, errors: str | None = None,
             newline: str | None = None) -> TextFile: ...

    @overload
    def open(self, mode: Literal["rb", "wb", "ab", "xb", "r+b", "w+b", "a+b", "x+b", "rb+", "wb+",
                                 "ab+", "xb+"], buffering: int = -1) -> File: ...

    def open(self, mode: str = "r", buffering: int = -1, encoding: str | None = None,
             errors: str | None = None, newline: str | None = None) -> File | TextFile:
        """The file has no buffer, whatever `buffering` says. Text is UTF-8 by default."""
        if mode.replace("b" if "b" in mode else "t", "", 1).removesuffix("+") not in list("rwax"):
            raise ValueError(f"invalid mode: {mode!r}")
        if "b" in mode:
            return File(self, mode)
        return TextFile(encoding=codecs.lookup(encoding or "utf-8").name, errors=errors,
                        newline=newline, file=File(self, mode))

    def read_bytes(self) -> bytes:
        with self._named_in_errors():
            return self._tree._view.read(self._inode(), 0, self.stat().st_size)

    def read_text(self, encoding: str | None = None, errors: str | None = None) -> str:
        return io.TextIOWrapper(io.BytesIO(self.read_bytes()), encoding or "utf-8", errors).read()

    def write_bytes(self, data: bytes | bytearray | memoryview) -> int:
        """Creates or empties the file, and then writes. A crash may come between the two."""
        contents = memoryview(data).tobytes()
        self._create_or_empty()
        return self._tree._write(self, self._word(), 0, contents)

    def write_text(self, text: str, encoding: str | None = None, errors: str | None = None,
                   newline: str | None = None) -> int:
        encoded = io.BytesIO()
        with io.TextIOWrapper(encoded, encoding or "utf-8", errors, newline) as encoder:
            encoder.write(text)
            encoder.flush()
            self.write_bytes(encoded.getvalue())
        return len(text)

    def touch(self, mode: int = 0o644, exist_ok: bool = True) -> None:
        if exist_ok and self.exists():
            self.utime(self._tree._now())
        else:
            self._do("create", octal(mode), follows=exist_ok)

    def mkdir(self, mode: int = 0o755, parents: bool = False, exist_ok: bool = False) -> None:
        if parents and not self.parent.exists():
            self.parent.mkdir(parents=True, exist_ok=True)
        if not (exist_ok and self.is_dir()):
            self._do("mkdir", octal(mode), follows=False)

    def unlink(self, missing_ok: bool = False) -> None:
        with contextlib.suppress(*[FileNotFoundError] if missing_ok else []):
            self._do("unlink", follows=False)

    def rmdir(self) -> None:
        self._do("rmdir", follows=False)

    def rename(self, target: Path | str) -> Path:
        """Replaces the target, if there is one. A string is a path from the root."""
        target = self._beside(target)
        self._tree._apply(f"rename {self._word(False)} {target._word(False)}", self, target)
        return target

    replace = rename

    def symlink_to(self, target: Path | str | os.PathLike[str]) -> None:
        self._tree._apply(f"symlink {word(target)} {self._word(False)}", target, self)

    def hardlink_to(self, target: Path | str) -> None:
        self._beside(target).lstat()
        line = f"link {self._beside(target)._word(False)} {self._word(False)}"
        self._tree._apply(line, target, self)

    def chmod(self, mode: int) -> None:
        self._do("chmod", octal(mode))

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
        if isinstance(other, Path) and other._tree != self._tree:
            raise file_error(errno.EXDEV, self, other)
        return other if isinstance(other, Path) else Path(self._tree, other)

    def _matches(self, parts: tuple[str, ...]) -> Iterator[Path]:
        if not parts:
            yield self
        elif not self.is_dir():
            return
        elif parts[0] == "..":
            yield from (self / "..")._matches(parts[1:])
        elif parts[0] == "**":
            yield from self._matches(parts[1:])
            for child in self.iterdir():
                yield from () if child.is_symlink() else child._matches(parts)
        else:
            for child in self.iterdir():
                if fnmatch.fnmatchcase(child.name, parts[0]):
                    yield from child._matches(parts[1:])

    def _word(self, follows: bool = True) -> str:
        """For an operation, which follows no link itself."""
        if not self.parent.is_dir():
            with self._named_in_errors():
                self.parent._inode()
                raise file_error(errno.ENOTDIR)
        is_whole = follows or self.name == ".."
        return word(self.resolve() if is_whole else self.parent.resolve() / self.name)

    def _do(self, operation: str, *arguments: object, follows: bool = True) -> None:
        self._tree._apply(" ".join([operation, self._word(follows), *map(str, arguments)]), self)

    def _create_or_empty(self) -> None:
        if self.exists():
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
