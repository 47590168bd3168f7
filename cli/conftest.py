"""Fixtures for the tests that drive the built command, whose path is in $NILSIM."""
import json
import os
import shutil
import struct
import subprocess
import zlib

import pytest

FLUSH, FUA, DISCARD, MARK = 1, 2, 4, 8
SEGMENT = 64 * 1024
ODD_MARK = b"$(touch pwned) '\"\\ \x1b[31m\n\xff \xc3\xa9"

# A file name that is markup, a formula, a control sequence and not UTF-8, and how reports show it.
ODD_NAME = os.fsdecode(b"=1+1<b>&'\"\x1b[31m\n\xff\xef\xbf\xbf")
ODD_NAME_SHOWN = r"""=1+1<b>&'"\033[31m\012\377\357\277\277"""


def report(process, status):
    """The JSON that a finished command printed, given that it ended with this status."""
    assert process.returncode == status, process.stdout + process.stderr
    return json.loads(process.stdout)


@pytest.fixture(scope="session")
def nilsim():
    """Runs nilsim in UTC and returns the CompletedProcess. Keywords go to subprocess.run."""
    program = os.path.abspath(os.environ["NILSIM"])
    slowdown = int(os.environ.get("NILSIM_SLOWDOWN", 1))

    def run(*arguments, timeout=120, **options):
        defaults = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True,
                    "timeout": timeout * slowdown, "env": {**os.environ, "TZ": "UTC"}}
        return subprocess.run([program, *map(str, arguments)], **{**defaults, **options})

    return run


@pytest.fixture(scope="session")
def linux(nilsim, tmp_path_factory):
    """Skips the test where no guest boots."""
    result = nilsim("trace", "record", "--size", "4M", "--segment-blocks", 16, "--", "true",
                    cwd=tmp_path_factory.mktemp("boot"), stdin=subprocess.DEVNULL)
    if result.returncode != 0:
        assert os.environ.get("NILSIM_REQUIRE_LINUX") != "1", result.stderr
        pytest.skip(result.stderr)


class Image:
    """An image file, the `nilsim image` commands on it, and ways to damage it."""

    BLOCK = 1024

    def __init__(self, nilsim, path):
        self.nilsim = nilsim
        self.path = path

    def run(self, command, *arguments, status=0, **options):
        result = self.nilsim("image", command, self.path, *arguments, **options)
        assert result.returncode == status, (result.stdout, result.stderr)
        return result

    def json(self, command, *arguments, status=0):
        return json.loads(self.run(command, *arguments, "--json", status=status).stdout)

    def workload(self, operations):
        """Writes operations, separated by semicolons, to a file beside the image."""
        path = self.path.with_suffix(".workload")
        path.write_text(operations.replace(";", "\n"), encoding="utf-8")
        return path

    def apply(self, operations, *arguments):
        """Returns the checkpoints' numbers by label."""
        return self.json("apply", self.workload(operations), *arguments)["labels"]

    def cat(self, *arguments):
        return self.run("cat", *arguments, text=False).stdout

    def logs(self):
        used = [segment["number"] for segment in self.json("lssu")["segments"]]
        return [log for segment in self.json("dumpseg", *used)["segments"]
                for log in segment["logs"]]

    def block_of(self, path, index=0, node=False):
        """The byte offset of the latest copy of a file's block, or of its last B-tree node."""
        files = self.json("ls", "-R")["files"]
        inode = next(each["inode"] for each in files if "/" + each["name"] == path)
        return self.BLOCK * max(
            block["block"] for log in self.logs() for block in log["payload"]
            if block["inode"] == inode and (block["node"] if node else block["offset"] == index))

    def read(self, offset, length):
        with open(self.path, "rb") as file:
            return os.pread(file.fileno(), length, offset)

    def patch(self, offset, data):
        with open(self.path, "r+b") as file:
            os.pwrite(file.fileno(), data, offset)

    def set_superblocks(self, superblock, state):
        """Stores this as both copies, with the given s_state and a checksum to match."""
        fields = bytearray(superblock[:280])
        struct.pack_into("<H", fields, 116, state)
        struct.pack_into("<I", fields, 16, 0)
        seed, = struct.unpack_from("<I", fields, 12)
        struct.pack_into("<I", fields, 16, zlib.crc32(fields, seed ^ 0xFFFFFFFF) ^ 0xFFFFFFFF)
        for offset in (1024, self.path.stat().st_size - 4096):
            self.patch(offset, fields)


@pytest.fixture
def blank(nilsim, tmp_path):
    """An Image whose file does not exist yet."""
    return Image(nilsim, tmp_path / "volume.img")


@pytest.fixture
def image(blank):
    """An empty volume of 4 MiB, in 63 segments of 64 blocks of 1 KiB."""
    blank.run("mkfs", "--size", "4M", "-b", Image.BLOCK, "-B", 64)
    return blank


def sector(*words, text=b""):
    return (struct.pack("<4Q", *words) + text).ljust(512, b"\0")


def write(offset, data, flags=0):
    return sector(offset // 512, len(data) // 512, flags, 0) + data


def mark(text):
    return sector(0, 0, MARK, len(text), text=text)


def encode(entries):
    return sector(0x6a736677736872, 1, len(entries), 512) + b"".join(entries)


@pytest.fixture
def recording(image, tmp_path):
    """One checkpoint that spans segments, sent as Linux would: with no flush between them."""
    base, log = tmp_path / "my base.img", tmp_path / "writes #1.log"
    shutil.copy(image.path, base)
    image.apply("create /a; write /a 0 150000")
    after = image.path.read_bytes()
    shutil.copy(base, image.path)
    image.set_superblocks(image.read(1024, 1024), state=0)
    starts = [4096, *range(SEGMENT, len(after) - SEGMENT, SEGMENT)]
    logs = [write(start, after[start:end]) for start, end in zip(starts, starts[1:])
            if any(after[start:end])]
    log.write_bytes(encode([write(0, image.read(0, 4096), FUA), mark(b"before"), *logs,
                            write(0, b"", FLUSH), mark(ODD_MARK)]))
    return base, log


@pytest.fixture
def odd_run(nilsim, tmp_path):
    """Finds a planted bug with a workload and a folder that both have odd names."""
    (tmp_path / ODD_NAME).write_text("create /a\nfsync /a\n")

    def run(*arguments):
        result = nilsim("run", "--bug", "fsync-without-flush", "--workload", ODD_NAME, "--out",
                        ODD_NAME + ".out", *arguments, cwd=tmp_path)
        assert result.returncode == 1, result.stdout + result.stderr
        return result.stdout

    return run
