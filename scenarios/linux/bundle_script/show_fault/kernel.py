"""Loop devices, mounts and the driver's ioctls.

These are system calls, since mount(8) would start the cleaner.
"""
from __future__ import annotations

import contextlib
import ctypes
import errno
import fcntl
import os
import struct
import subprocess
import tempfile
from pathlib import Path
from typing import Iterator

from .facts import CannotRun

LIBC = ctypes.CDLL(None, use_errno=True)

CLONE_NEWNS = 0x20000
MS_RDONLY, MS_NOSUID, MS_NODEV, MS_REMOUNT, MS_NOATIME = 1, 2, 4, 32, 1024
MS_REC, MS_PRIVATE = 1 << 14, 1 << 18
LOOP_SET_FD, LOOP_SET_STATUS64, LOOP_CTL_GET_FREE = 0x4C00, 0x4C04, 0x4C82
LO_FLAGS_AUTOCLEAR = 4
BLKFLSBUF = 0x1261

# The direction of an ioctl's argument, as x86, Arm and RISC-V encode it.
IN, OUT = 1, 2
CHANGE_CPMODE, DELETE_CHECKPOINT, GET_CPINFO, GET_CPSTAT, GET_SUINFO, GET_SUSTAT = range(0x80, 0x86)
SYNC, RESIZE, SET_ALLOC_RANGE = range(0x8A, 0x8D)


def call(result: int) -> None:
    """Checks what a function of the C library returned."""
    if result != 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def ioctl(file: int, direction: int, group: str, number: int, layout: str,
          *values: int) -> tuple[int, ...]:
    argument = struct.pack(layout, *values) if values else bytes(struct.calcsize(layout))
    request = direction << 30 | len(argument) << 16 | ord(group) << 8 | number
    return struct.unpack(layout, fcntl.ioctl(file, request, argument))


@contextlib.contextmanager
def opened(path: bytes | str | Path, flags: int, folder: int | None = None) -> Iterator[int]:
    file = os.open(path, flags, dir_fd=folder)
    try:
        yield file
    finally:
        os.close(file)


def require_driver() -> None:
    if os.geteuid() != 0:
        raise CannotRun("it needs root, to mount")
    needs = {"nilfs2": "/sys/fs/nilfs2", "loop": "/dev/loop-control"}
    for module, sign in needs.items():
        if not os.path.exists(sign):
            with contextlib.suppress(OSError):
                subprocess.run(["modprobe", module], check=False)
        if not os.path.exists(sign):
            raise CannotRun(f"the {module} module cannot be loaded")


def take_private_mounts() -> None:
    """Nothing else then sees this process's mounts, and they end with it, however it ends."""
    try:
        call(LIBC.unshare(CLONE_NEWNS))
        call(LIBC.mount(None, b"/", None, ctypes.c_ulong(MS_REC | MS_PRIVATE), None))
    except OSError as error:
        raise CannotRun(f"mounting is not possible here: {error.strerror}") from error


@contextlib.contextmanager
def loop_device(image: Path) -> Iterator[str]:
    """The kernel detaches it once it is neither open nor mounted."""
    with opened("/dev/loop-control", os.O_RDWR) as control:
        path = f"/dev/loop{fcntl.ioctl(control, LOOP_CTL_GET_FREE)}"
    with opened(path, os.O_RDWR) as device:
        with opened(image, os.O_RDWR) as file:
            fcntl.ioctl(device, LOOP_SET_FD, file)
        fcntl.ioctl(device, LOOP_SET_STATUS64, struct.pack("=52xI176x", LO_FLAGS_AUTOCLEAR))
        yield path


class Mount:
    """Raises OSError if the driver refuses the volume."""

    def __init__(self, device: str, scratch: Path, options: str = "") -> None:
        self.device = device
        self.path = os.fsencode(tempfile.mkdtemp(dir=scratch))
        try:
            self.set_options(options, 0)
        except PermissionError as error:
            raise CannotRun(f"mounting is not possible here: {error.strerror}") from error
        self.root = os.open(self.path, os.O_RDONLY | os.O_DIRECTORY)

    def set_options(self, options: str, flags: int = MS_REMOUNT) -> None:
        # errors=panic would take the machine down.
        words = options.replace("errors=panic", "errors=remount-ro").split(",")
        if [word for word in words if word in ("ro", "rw")][-1:] == ["ro"]:
            flags |= MS_RDONLY
        text = ",".join(word for word in words if word not in ("ro", "rw", ""))
        call(LIBC.mount(self.device.encode(), self.path, b"nilfs2",
                        ctypes.c_ulong(flags | MS_NOSUID | MS_NODEV | MS_NOATIME), text.encode()))

    def close(self) -> None:
        os.close(self.root)
        call(LIBC.umount(self.path))

    def request(self, direction: int, number: int, layout: str, *values: int) -> tuple[int, ...]:
        return ioctl(self.root, direction, "n", number, layout, *values)

    def records(self, number: int, layout: str, first: int, most: int) -> list[tuple[int, ...]]:
        size = struct.calcsize(layout)
        room = ctypes.create_string_buffer(size * most)
        count = self.request(OUT, number, "=QIHHQ", ctypes.addressof(room), most, size, 0, first)[1]
        return list(struct.iter_unpack(layout, room.raw[:size * count]))

    def checkpoints(self) -> dict[int, bool]:
        """Their numbers, and whether each is a snapshot."""
        listed: dict[int, bool] = {}
        while True:
            batch = self.records(GET_CPINFO, "=I4xQ40x", max(listed, default=0) + 1, 512)
            known = len(listed)
            listed.update((number, bool(flags & 1)) for flags, number in batch)
            if len(listed) == known:
                return listed

    def snapshots(self) -> list[int]:
        return [number for number, is_snapshot in self.checkpoints().items() if is_snapshot]

    def segment_count(self) -> int:
        return self.request(OUT, GET_SUSTAT, "=6Q")[0]

    def set_snapshot(self, checkpoint: int, is_snapshot: bool) -> None:
        self.request(IN, CHANGE_CPMODE, "=QI4x", checkpoint, is_snapshot)


def copy_sparse(source: Path, target: Path) -> None:
    with open(source, "rb", buffering=0) as old, open(target, "wb") as new:
        size = old.seek(0, os.SEEK_END)
        new.truncate(size)
        offset = 0
        while offset < size:
            try:
                offset = old.seek(offset, os.SEEK_DATA)
            except OSError as error:
                if error.errno == errno.ENXIO:
                    return
                raise
            data = old.read(1 << 20)
            if data.count(0) != len(data):
                new.seek(offset)
                new.write(data)
            offset += len(data) or size
