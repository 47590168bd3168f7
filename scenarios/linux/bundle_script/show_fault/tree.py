"""Reads all of a mounted tree."""
from __future__ import annotations

import contextlib
import errno
import fcntl
import hashlib
import os
import stat
import struct
from typing import Callable, Dict, Iterator, List, Tuple

from . import kernel
from .facts import escape

Fields = Dict[str, str]
Tree = Dict[bytes, Fields]
Ranges = List[Tuple[int, int]]  # of bytes, each from the start of a KiB

TYPES = {stat.S_IFREG: "file", stat.S_IFDIR: "dir", stat.S_IFLNK: "link", stat.S_IFIFO: "fifo",
         stat.S_IFSOCK: "socket", stat.S_IFCHR: "char", stat.S_IFBLK: "block"}
FLAGS = {"S": 0x8, "i": 0x10, "a": 0x20, "D": 0x10000}
FS_IOC_FIEMAP = 0xC020660B

KIB = 1024
READ_BYTES = 64 * KIB
LARGEST_READ_WHOLE = 16 << 20

# Even FIEMAP visits every block of a hole, so of a larger file only this much at each end is read.
END_BYTES = 4 << 30


def mapped_ranges(file: int, start: int, end: int) -> Iterator[tuple[int, int]]:
    header, extent = struct.Struct("=QQIII4x"), struct.Struct("=Q8xQ32x")
    while start < end:
        answer = fcntl.ioctl(file, FS_IOC_FIEMAP,
                             header.pack(start, end - start, 0, 0, 1) + bytes(extent.size))
        if header.unpack_from(answer)[3] == 0:
            return
        offset, length = extent.unpack_from(answer, header.size)
        yield max(offset, start), min(offset + length, end)
        start = max(offset + length, start + KIB)


def has_unread_middle(size: int) -> bool:
    return size > 2 * END_BYTES


def data_ranges(file: int, written: Ranges | None) -> Iterator[tuple[int, int]]:
    size = os.fstat(file).st_size
    if size <= LARGEST_READ_WHOLE:
        yield 0, size
    elif written is not None:
        yield from written
    elif has_unread_middle(size):
        yield from mapped_ranges(file, 0, END_BYTES)
        yield from mapped_ranges(file, (size - END_BYTES) // KIB * KIB, size)
    else:
        yield from mapped_ranges(file, 0, size)


def chunks_of(file: int, written: Ranges | None = None) -> Iterator[tuple[int, bytes]]:
    """Each KiB that is not all zeros, with its index. The last is padded with zeros."""
    for start, end in data_ranges(file, written):
        for offset in range(start, end, READ_BYTES):
            wanted = min(READ_BYTES, end - offset)
            data = b""
            # A read stops short of a bad block, and only the next one gives the error.
            while len(data) < wanted:
                more = os.pread(file, wanted - len(data), offset + len(data))
                if not more:
                    break
                data += more
            for at in range(0, len(data), KIB):
                chunk = data[at:at + KIB].ljust(KIB, b"\0")
                if chunk.count(0) != KIB:
                    yield (offset + at) // KIB, chunk


def digest_of(file: int, written: Ranges | None) -> str:
    digest = hashlib.sha256()
    for index, chunk in chunks_of(file, written):
        digest.update(index.to_bytes(8, "little") + chunk)
    return digest.hexdigest()[:16]


def sample(file: int, offset: int) -> str:
    return os.pread(file, 16, offset).hex() or "nothing"


def flags_of(file: int) -> int:
    return kernel.ioctl(file, kernel.OUT, "f", 1, "l")[0]


def time_text(nanoseconds: int) -> str:
    return "{}.{:09}".format(*divmod(nanoseconds, 10**9))


def fields_of(folder: int, name: bytes, written: Ranges | None) -> Fields:
    """Named and written as in report.txt, apart from `inode` and `digest`."""
    status = os.stat(name, dir_fd=folder, follow_symlinks=False)
    kind = TYPES.get(stat.S_IFMT(status.st_mode), "unknown")
    fields = {"type": kind, "mode": f"{stat.S_IMODE(status.st_mode):04o}",
              "links": str(status.st_nlink), "owner": f"{status.st_uid}:{status.st_gid}",
              "mtime": time_text(status.st_mtime_ns), "ctime": time_text(status.st_ctime_ns),
              "flags": "-", "inode": str(status.st_ino)}
    if kind != "dir":
        fields["size"] = str(status.st_size)
    if kind in ("char", "block"):
        fields["device"] = f"{os.major(status.st_rdev)},{os.minor(status.st_rdev)}"
    if kind == "link":
        fields["target"] = escape(os.readlink(name, dir_fd=folder))
    if kind in ("file", "dir"):
        with kernel.opened(name, os.O_RDONLY | os.O_NOFOLLOW, folder) as file:
            flags = flags_of(file)
            fields["flags"] = "".join(each for each in FLAGS if flags & FLAGS[each]) or "-"
            if kind == "file":
                fields["digest"] = digest_of(file, written)
    return fields


def open_path(root: int, path: bytes) -> int:
    """An O_PATH descriptor. It follows no link, which could lead out of the volume."""
    file = os.open(".", os.O_PATH, dir_fd=root)
    for name in filter(None, path.split(b"/")):
        try:
            if stat.S_ISLNK(os.fstat(file).st_mode):
                raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))
            if name == b"..":
                raise OSError(f"{escape(path)} could lead out of the volume")
            inner = os.open(name, os.O_PATH | os.O_NOFOLLOW, dir_fd=file)
        finally:
            os.close(file)
        file = inner
    return file


def reopened(file: int) -> str:
    return f"/proc/self/fd/{file}"


@contextlib.contextmanager
def opened_file(root: int, path: bytes) -> Iterator[int]:
    place = open_path(root, path)
    try:
        with kernel.opened(reopened(place), os.O_RDONLY) as file:
            yield file
    finally:
        os.close(place)


def read_tree(root: int, on_error: Callable[[str], None], written: Ranges | None = None) -> Tree:
    """Leaves out what cannot be read.

    Of a large file it reads what FIEMAP lists, or `written`. A volume with unsynced data needs the
    latter: there FIEMAP can make the driver report a broken map and turn read-only.
    """
    tree: Tree = {}
    seen_folders = set()

    def add(folder: int, name: bytes, path: bytes) -> None:
        try:
            fields = tree[path] = fields_of(folder, name, written)
            if fields["type"] != "dir":
                return
            if fields["inode"] in seen_folders:
                on_error(f"{escape(path)} is a second name of a directory")
                return
            seen_folders.add(fields["inode"])
            with kernel.opened(name, os.O_RDONLY | os.O_NOFOLLOW, folder) as inner:
                for each in sorted(map(os.fsencode, os.listdir(inner))):
                    add(inner, each, path.rstrip(b"/") + b"/" + each)
        except OSError as error:
            on_error(f"{escape(path)} cannot be read: {error.strerror}")

    add(root, b".", b"/")
    return tree
