"""`nilsim xfs` on what mkfs.xfs makes, and on bad input."""
import os
import re
import subprocess

import pytest

from conftest import report

ENVIRONMENT = {**os.environ, "PATH": os.environ["PATH"] + ":/usr/sbin"}
ROOT_WITH_A_LINK = b"""none
0 0
d--755 0 0
\x1b[31m\xff\\\xc3\xa9 l--777 7 8 \x1b]0;\xfe\xc2\x9b
$
"""


def xfs_db(path, *commands):
    words = [word for command in commands for word in ("-c", command)]
    return subprocess.run(["xfs_db", "-x", "-f", *words, path], env=ENVIRONMENT, check=True,
                          capture_output=True, encoding="latin-1").stdout


@pytest.fixture
def mkfs(tmp_path):
    """Makes a volume, and returns its path and its root's number."""
    path = tmp_path / "xfs.img"

    def make(*options):
        subprocess.run(["mkfs.xfs", "-q", "-d", f"file,name={path},size=400m", *options],
                       env=ENVIRONMENT, check=True, capture_output=True, cwd=tmp_path)
        return path, int(xfs_db(path, "sb 0", "print rootino").split()[-1])

    yield make
    path.unlink(missing_ok=True)


def patch(path, offset, data):
    with open(path, "r+b") as file:
        os.pwrite(file.fileno(), data, offset)


@pytest.mark.parametrize("options", [
    "-b size=65536 -s size=32768",
    "-m crc=0 -b size=65536 -i size=256",
    "-m rmapbt=1 -b size=2048 -s size=2048 -i size=1024 -d su=64k,sw=3,agcount=3",
])
def test_geometries_that_the_guest_lacks(nilsim, mkfs, options):
    path, root = mkfs(*options.split())
    found = report(nilsim("xfs", "check", path, "--json"), 0)
    total, free = map(int, re.findall(r"\d+", xfs_db(path, "sb 0", "print icount ifree")))
    assert (found["inodes"], found["free_inodes"], found["log"]) == (total - free, free, "clean")
    inode = report(nilsim("xfs", "inode", path, root, "--json"), 0)
    assert (inode["di_mode"], inode["data_fork"]["parent"]) == (0o40755, root)


def test_an_external_log_is_of_unknown_state(nilsim, mkfs, tmp_path):
    with open(tmp_path / "log", "wb") as log:
        log.truncate(64 << 20)
    path, _ = mkfs("-l", "logdev=log")
    assert report(nilsim("xfs", "check", path, "--json"), 0)["log"] == "unknown"


def test_a_version_1_inode_reads_as_in_xfs_db(nilsim, mkfs):
    path, root = mkfs("-m", "crc=0")
    offset = report(nilsim("xfs", "inode", path, root, "--json"), 0)["offset"]
    patch(path, offset + 4, b"\1\1\1\2" + bytes(12))
    assert xfs_db(path, f"inode {root}", "print core.nlinkv1").split()[-1] == "258"
    inode = report(nilsim("xfs", "inode", path, root, "--json"), 0)
    assert [inode[key] for key in ("di_version", "di_onlink", "di_nlink", "links")] == [
        1, 258, 0, 258]
    assert "di_crc" not in inode and nilsim("xfs", "check", path).returncode == 0


def test_names_stay_text(nilsim, mkfs, tmp_path):
    (tmp_path / "prototype").write_bytes(ROOT_WITH_A_LINK)
    path, root = mkfs("-p", "prototype", "-L", b"\x1b[2J\n\xff\"")
    entry, = report(nilsim("xfs", "inode", path, root, "--json"), 0)["data_fork"]["entries"]
    link = report(nilsim("xfs", "inode", path, entry["inode"], "--json"), 0)
    label = report(nilsim("xfs", "check", path, "--json"), 0)["label"]
    for found, expected, command in [
            (entry["name"], r"\033[31m\377\134é", ("inode", path, root)),
            (link["data_fork"]["target"], r"\033]0;\376\302\233", ("inode", path, entry["inode"])),
            (label, r'\033[2J\012\377"', ("check", path))]:
        assert found == expected
        assert f" {expected}\n" in nilsim("xfs", *command, encoding="utf-8").stdout


def test_damage_is_a_finding_and_the_inode_is_still_shown(nilsim, mkfs):
    path, root = mkfs()
    offset = report(nilsim("xfs", "inode", path, root, "--json"), 0)["offset"]
    patch(path, offset + 11, b"\x2a")
    inode = report(nilsim("xfs", "inode", path, root, "--json"), 1)
    assert inode["di_uid"] == 42
    problem, = report(nilsim("xfs", "check", path, "--json"), 1)["problems"]
    assert (problem["rule"], problem["inode"]) == ("inode-checksum", root)
    assert inode["problems"] == [problem]
    assert f"inode-checksum: inode {root}: di_crc is" in nilsim("xfs", "check", path).stdout


def test_bad_input_is_refused(nilsim, mkfs, image, tmp_path):
    def refused(words, *arguments):
        result = nilsim("xfs", *arguments, "--json")
        assert (result.returncode, result.stdout) == (2, "") and words in result.stderr

    path, root = mkfs()
    refused("out of range", "inode", path, 2**64 - 1)
    refused("no chunk", "inode", path, root + 64)
    for number in (2**64, "12x", ""):
        refused("NUMBER", "inode", path, number)
    refused("No such file", "check", tmp_path / "missing")
    refused("not an XFS volume: the superblock's sb_magicnum is not XFSB; it looks like NILFS2",
            "check", image.path)
    os.truncate(path, 1 << 20)
    refused("truncated", "check", path)
    patch(path, 104, b"\0\3")
    refused("superblock: sb_inodesize is 3", "inode", path, root)


def test_a_volume_in_a_partition(nilsim, mkfs, tmp_path):
    path, root = mkfs()
    with open(path, "rb") as volume:
        (tmp_path / "disk").write_bytes(bytes(1 << 20) + volume.read(1 << 20))
    inode = report(nilsim("xfs", "inode", tmp_path / "disk", root, "--offset", "1M", "--json"), 0)
    assert inode["di_ino"] == root
