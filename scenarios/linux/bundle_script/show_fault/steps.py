"""Takes the steps of steps.workload, with every argument spelled out as nilsim writes them."""
from __future__ import annotations

import contextlib
import errno
import fcntl
import os
import stat
import struct
import time
from pathlib import Path
from typing import Callable

from . import kernel
from .contents_hash import scramble
from .facts import unescape
from .kernel import IN, LIBC, OUT, Mount, call
from .tree import FLAGS, TYPES, flags_of, open_path, reopened

AT_EMPTY_PATH = 0x1000


def fill_bytes(fill: int, offset: int, length: int) -> bytes:
    if fill == 0:
        return bytes(length)
    base = scramble(fill)
    words = range(offset // 8, (offset + length + 7) // 8)
    data = b"".join(struct.pack("<Q", scramble(base + word)) for word in words)
    return data[offset % 8:][:length]


def bytes_of(fill: str, offset: int, length: int) -> bytes:
    if not fill.startswith("="):
        return fill_bytes(int(fill), offset, length)
    pattern = unescape(fill[1:])
    return (pattern * (length // len(pattern) + 1))[:length]


def error_of(code: int) -> OSError:
    return OSError(code, os.strerror(code))


class Steps:
    """Has a method do_NAME for each step that it can take. They raise OSError as their calls do."""

    def __init__(self, device: str, scratch: Path, options: str) -> None:
        self.scratch = scratch
        self.options = options
        self.mount = Mount(device, scratch, options)
        self.handles: dict[str, int] = {}
        self.labels: dict[str, int] = {}
        self.step_files = contextlib.ExitStack()
        self.synced_inode: int | None = None  # by the last step

    @staticmethod
    def method_name(words: list[str]) -> str:
        return "do_" + words[0].replace("-", "_")

    def take(self, words: list[str]) -> None:
        self.synced_inode = None
        method: Callable[..., None] = getattr(self, self.method_name(words))
        with self.step_files:
            method(*words[1:])

    def close(self) -> None:
        while self.handles:
            os.close(self.handles.popitem()[1])
        self.mount.close()

    def held(self, file: int) -> int:
        self.step_files.callback(os.close, file)
        return file

    def find(self, word: str) -> int:
        if not word.startswith("@"):
            return self.held(open_path(self.mount.root, unescape(word)))
        return self.held(os.dup(self.handles.get(word, -1)))

    def place(self, word: str) -> tuple[int, bytes]:
        folder, _, name = unescape(word).rpartition(b"/")
        return self.held(open_path(self.mount.root, folder + b"/.")), name or b"."

    def open(self, word: str, flags: int = os.O_RDONLY) -> int:
        file = self.find(word)
        kind = TYPES[stat.S_IFMT(os.fstat(file).st_mode)]
        if kind not in ("file", "dir"):
            raise error_of(errno.ELOOP if kind == "link" else errno.ENXIO)
        return self.held(os.open(reopened(file), flags))

    def do_create(self, path: str, mode: str) -> None:
        folder, name = self.place(path)
        os.close(os.open(name, os.O_CREAT | os.O_EXCL, int(mode, 8), dir_fd=folder))

    def do_mkdir(self, path: str, mode: str) -> None:
        folder, name = self.place(path)
        os.mkdir(name, int(mode, 8), dir_fd=folder)

    def do_mknod(self, path: str, kind: str, mode: str, major: str, minor: str) -> None:
        folder, name = self.place(path)
        type_bits = next(bits for bits in TYPES if TYPES[bits] == kind)
        os.mknod(name, type_bits | int(mode, 8), os.makedev(int(major), int(minor)), dir_fd=folder)

    def do_symlink(self, target: str, path: str) -> None:
        folder, name = self.place(path)
        os.symlink(unescape(target), name, dir_fd=folder)

    def do_link(self, file: str, path: str) -> None:
        call(LIBC.linkat(self.find(file), b"", *self.place(path), AT_EMPTY_PATH))

    def do_rename(self, old: str, new: str) -> None:
        call(LIBC.renameat(*self.place(old), *self.place(new)))

    def do_unlink(self, path: str) -> None:
        folder, name = self.place(path)
        os.unlink(name, dir_fd=folder)

    def do_rmdir(self, path: str) -> None:
        folder, name = self.place(path)
        os.rmdir(name, dir_fd=folder)

    def do_open(self, path: str, handle: str) -> None:
        file = os.dup(self.open(path))
        if handle in self.handles:
            self.do_close(handle)
        self.handles[handle] = file

    def do_close(self, handle: str) -> None:
        os.close(self.handles.pop(handle, -1))

    def do_write(self, word: str, offset: str, length: str, fill: str) -> None:
        # An append-only file takes a write at its end only from a descriptor that always appends.
        appends = os.fstat(self.find(word)).st_size == int(offset)
        file = self.open(word, os.O_WRONLY | (os.O_APPEND if appends else 0))
        data = bytes_of(fill, int(offset), int(length))
        done = os.pwrite(file, data, int(offset))
        while done < len(data):
            done += os.pwrite(file, data[done:], int(offset) + done)
        if flags_of(file) & FLAGS["S"]:
            self.synced_inode = os.fstat(file).st_ino

    def do_truncate(self, file: str, size: str) -> None:
        os.ftruncate(self.open(file, os.O_WRONLY), int(size))

    def do_chmod(self, word: str, mode: str) -> None:
        file = self.find(word)
        if stat.S_ISLNK(os.fstat(file).st_mode):
            raise error_of(errno.EOPNOTSUPP)
        os.chmod(reopened(file), int(mode, 8))

    def do_chown(self, file: str, user: str, group: str) -> None:
        call(LIBC.fchownat(self.find(file), b"", int(user), int(group), AT_EMPTY_PATH))

    def do_utimes(self, word: str, when: str) -> None:
        file = self.find(word)
        seconds, nanoseconds = map(int, when.split("."))
        os.utime(reopened(file), ns=(os.fstat(file).st_atime_ns, seconds * 10**9 + nanoseconds))

    def do_chattr(self, word: str, letters: str) -> None:
        file = self.open(word)
        others = flags_of(file) & ~sum(FLAGS.values())
        kernel.ioctl(file, IN, "f", 2, "l", others | sum(FLAGS.get(each, 0) for each in letters))

    def do_read(self, file: str, offset: str, length: str) -> None:
        os.pread(self.open(file), int(length), int(offset))

    def do_readdir(self, file: str) -> None:
        os.listdir(self.open(file))

    def do_stat(self, file: str) -> None:
        os.fstat(self.find(file))

    def do_sync(self) -> None:
        call(LIBC.syncfs(self.mount.root))

    def do_fsync(self, file: str) -> None:
        os.fsync(self.open(file))

    def do_fdatasync(self, word: str) -> None:
        file = self.open(word)
        os.fdatasync(file)
        self.synced_inode = os.fstat(file).st_ino

    def do_checkpoint(self, label: str) -> None:
        self.labels[label] = self.mount.request(OUT, kernel.SYNC, "=Q")[0]

    def do_snapshot(self, label: str) -> None:
        self.do_checkpoint(label)
        self.do_pin(label)

    def do_pin(self, label: str) -> None:
        self.mount.set_snapshot(self.labels.get(label, 0), True)

    def do_unpin(self, label: str) -> None:
        self.mount.set_snapshot(self.labels.get(label, 0), False)

    def do_rmcp(self, label: str) -> None:
        self.mount.request(IN, kernel.DELETE_CHECKPOINT, "=Q", self.labels.get(label, 0))

    def do_alloc_range(self, low: str, high: str) -> None:
        self.mount.request(IN, kernel.SET_ALLOC_RANGE, "=2Q", int(low), int(high))

    def do_resize(self, size: str) -> None:
        self.mount.request(IN, kernel.RESIZE, "=Q", int(size))

    def do_trim(self, offset: str, length: str) -> None:
        kernel.ioctl(self.mount.root, IN | OUT, "X", 121, "=3Q", int(offset), int(length), 0)

    def do_remount(self) -> None:
        self.close()
        # The driver writes past the device's cache, which lasts for as long as the device is open.
        with kernel.opened(self.mount.device, os.O_RDONLY) as device:
            fcntl.ioctl(device, kernel.BLKFLSBUF)
        self.mount = Mount(self.mount.device, self.scratch, self.options)

    def do_mount_options(self, options: str) -> None:
        # A deleted file keeps the volume busy until a checkpoint is written and a worker has run.
        if "ro" in options.split(","):
            self.do_sync()
            time.sleep(0.05)
        self.mount.set_options(f"{self.options},{options}")
        self.options += f",{options}"
