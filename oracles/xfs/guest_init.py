"""The first process of a User Mode Linux guest, in which the tests have Linux write XFS volumes.

Each argument is TASK:DISK or TASK:DISK:REALTIME_DISK. When all are done it cuts the power.
"""
import ctypes
import errno
import fcntl
import itertools
import json
import os
import stat
import struct
import sys
from collections.abc import Callable
from functools import partial
from typing import BinaryIO

LIBC = ctypes.CDLL(None, use_errno=True)
POWER_OFF, DETACH, PUNCH_HOLE = 0x4321FEDC, 2, 3
SET_FLAGS, CLONE, FREEZE, SET_RESERVE = 0x401C5820, 0x40049409, 0xC0045877, 0xC0105872
REALTIME, EXTENT_SIZE, INHERITS_EXTENT_SIZE, COW_EXTENT_SIZE = 0x1, 0x800, 0x1000, 0x10000
FILE_FLAGS = [0x8, 0x10, 0x20, 0x40, 0x80, 0x2000, 0x4000, 0x8000, EXTENT_SIZE, COW_EXTENT_SIZE]
DIRECTORY_FLAGS = [0x100, 0x200, 0x400, INHERITS_EXTENT_SIZE]
ODD = os.fsdecode(b"\x1b[31m\x01\xff\\\"\xc3\xa9")
SECONDS = [-2**31, -1, 0, 2**31 - 1, 2**32 + 5, 16 * 10**9]


def call(name: str, *arguments: object) -> None:
    if getattr(LIBC, name)(*arguments) != 0:
        raise OSError(ctypes.get_errno(), name)


def block_size() -> int:
    return os.statvfs(".").f_frsize


def create(path: str) -> BinaryIO:
    return open(path, "wb", buffering=0)


def if_supported(action: Callable[..., object], *arguments: object) -> None:
    try:
        action(*arguments)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.EOPNOTSUPP):
            raise


def set_flags(path: str, flags: int, project: int = 0) -> None:
    hint = 4 * block_size()
    descriptor = os.open(path, os.O_RDONLY)
    try:
        fcntl.ioctl(descriptor, SET_FLAGS, struct.pack(
            "5I8x", flags, hint if flags & (EXTENT_SIZE | INHERITS_EXTENT_SIZE) else 0, 0, project,
            hint if flags & COW_EXTENT_SIZE else 0))
    finally:
        os.close(descriptor)


def make_file(path: str, extents: int) -> None:
    step = 64 * block_size()
    with create(path) as file:
        for index in range(extents):
            if index % 3 == 2:
                os.posix_fallocate(file.fileno(), index * step, 1)
            else:
                os.pwrite(file.fileno(), b"data", index * step)


def make_directory(path: str, names: int) -> None:
    os.mkdir(path)
    for index in range(names):
        os.link("target", f"{path}/{ODD}{index}")


def add_attributes(path: str, count: int, length: int) -> None:
    for index in range(count):
        space = ("trusted", "security")[index % 2]
        value = (b"\0v\xfe" * length)[:length]
        os.setxattr(path, f"{space}.{ODD}{index}", value, follow_symlinks=False)


def make_each_kind(folder: str) -> None:
    """Every type of file, with no attributes, local ones, and ones in blocks."""
    makers: list[Callable[[str], None]] = [
        *(partial(make_file, extents=count) for count in (0, 1, 2, 5, 9, 10, 22)),
        *(partial(make_directory, names=count) for count in (0, 3, 30)),
        *(partial(os.symlink, ODD + "x" * length) for length in (0, 120, 1000)),
        *(partial(os.mknod, mode=kind | 0o4640, device=os.makedev(300, 70000))
          for kind in (stat.S_IFCHR, stat.S_IFBLK, stat.S_IFIFO, stat.S_IFSOCK))]
    os.mkdir(folder)
    for index, (make, attributes) in enumerate(
            itertools.product(makers, [(0, 0), (2, 5), (1, 2000)])):
        path = f"{folder}/{index}"
        make(path)
        add_attributes(path, *attributes)
        os.lchown(path, index * 80_000_001, index)
        accessed, modified = (SECONDS[(index + shift) % len(SECONDS)] * 10**9 + index
                              for shift in (0, 1))
        os.utime(path, ns=(accessed, modified), follow_symlinks=False)


def make_trees() -> None:
    make_file("deep", 600)
    make_file("both", 130)
    add_attributes("both", 260, block_size())
    # The gaps keep the extents of the remaining values apart.
    for name in sorted(os.listxattr("both"))[:130]:
        os.removexattr("both", name)
    with create("far") as file:
        os.pwrite(file.fileno(), b"end", 2**62)


def make_flagged(has_realtime: bool) -> None:
    for flags in FILE_FLAGS + DIRECTORY_FLAGS:
        path = f"flag-{flags}"
        if flags in FILE_FLAGS:
            make_file(path, 0)
        else:
            os.mkdir(path)
        if_supported(set_flags, path, flags, 0x12345 + flags)
    with open("both", "rb") as source, create("clone") as clone:
        if_supported(fcntl.ioctl, clone, CLONE, source.fileno())
    for extents in (3, 40) if has_realtime else ():
        make_file(f"realtime-{extents}", 0)
        set_flags(f"realtime-{extents}", REALTIME)
        make_file(f"realtime-{extents}", extents)


def populate(has_realtime: bool) -> None:
    make_file("target", 1)
    for index in range(5):
        make_each_kind(f"kinds-{index}")
    make_trees()
    make_flagged(has_realtime)
    # Each goes to the next group, so that some have numbers of more than 32 bits.
    for index in range(20):
        os.makedirs(f"spread/{index}/inner")
    for index in range(0, 51, 5):
        path = f"kinds-0/{index}"
        if not stat.S_ISDIR(os.lstat(path).st_mode):
            os.unlink(path)


def crowd() -> None:
    """More chunks than a leaf of the index holds, and sparse ones if the volume allows."""
    os.mkdir("crowd")
    size = block_size()
    with create("crowd/filler") as filler:
        fcntl.ioctl(filler, SET_RESERVE, bytes(16))
        length = (os.statvfs(".").f_bavail - 200) * size
        os.posix_fallocate(filler.fileno(), 0, length)
        if size > 512:
            # Each gap has room for half a chunk, and none for a whole one.
            gaps = [(index * 64 * size, 31 * size) for index in range(300)]
        else:
            gaps = [(0, length)]
        for gap in gaps:
            call("fallocate", filler.fileno(), PUNCH_HOLE, *map(ctypes.c_int64, gap))
    os.sync()
    for index in range(2600):
        os.mknod(f"crowd/{index:060}")


def crash() -> list[int]:
    """Leaves files open and unlinked. A freeze writes them in place, and leaves the log dirty."""
    descriptors = [os.open(f"open-{index}", os.O_CREAT | os.O_WRONLY) for index in range(150)]
    for index, descriptor in enumerate(descriptors):
        os.write(descriptor, b"data")
        os.unlink(f"open-{index}")
    descriptors.append(os.open(".", os.O_TMPFILE | os.O_WRONLY))
    make_file("kept", 1)
    fcntl.ioctl(os.open(".", os.O_RDONLY), FREEZE, 0)
    return [os.fstat(descriptor).st_ino for descriptor in descriptors]


def run(task: str, disk: str, realtime_disk: str = "") -> object:
    options = f"rtdev=/dev/{realtime_disk}" if realtime_disk else ""
    call("mount", f"/dev/{disk}".encode(), b"/mnt", b"xfs", ctypes.c_ulong(0), options.encode())
    os.chdir("/mnt")
    tasks: dict[str, Callable[[], object]] = {
        "populate": partial(populate, bool(realtime_disk)), "crowd": crowd, "crash": crash,
        "recover": os.listdir}
    result = tasks[task]()
    os.chdir("/")
    # Open files keep a detached volume mounted.
    call("umount2", b"/mnt", DETACH if task == "crash" else 0)
    return result


if __name__ == "__main__":
    print("guest started", flush=True)
    results = [run(*argument.split(":")) for argument in sys.argv[1:]]
    print("guest results", json.dumps(results), flush=True)
    LIBC.tcdrain(1)
    LIBC.reboot(POWER_OFF)
