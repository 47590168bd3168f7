"""What the image commands make of files that are not a bare, whole NILFS2 volume."""
import gzip
import lzma
import os
import struct

import pytest

MIB = 1 << 20
SECTOR = 512
PARTITIONS = [(1 * MIB, 4 * MIB), (6 * MIB, 4 * MIB)]
DISK_BYTES = 10 * MIB


def readers(tmp_path):
    return [["info"], ["check"], ["ls"], ["cat", "/a"], ["mtree"], ["extract", tmp_path / "out"],
            ["diff", 2, 2], ["history", "/a"], ["space"], ["lscp"], ["lssu"], ["dumpseg", 0]]


def mbr(*entries):
    table = b"".join(struct.pack("<4xB3xII", kind, offset // SECTOR, length // SECTOR)
                     for kind, offset, length in entries)
    return bytes(446) + table.ljust(64, b"\0") + b"\x55\xAA"


def write_mbr(disk):
    disk.patch(0, mbr(*[(0x83, *partition) for partition in PARTITIONS]))


def write_logical(disk):
    disk.patch(0, mbr((0x83, *PARTITIONS[0]), (0x05, 5 * MIB, 5 * MIB)))
    disk.patch(5 * MIB, mbr((0x83, MIB, 4 * MIB)))


def write_gpt(disk):
    disk.patch(0, mbr((0xEE, SECTOR, DISK_BYTES - SECTOR)))
    disk.patch(SECTOR, struct.pack("<8s64xQII", b"EFI PART", 2, 128, 128))
    for index, (offset, length) in enumerate(PARTITIONS):
        disk.patch(2 * SECTOR + 128 * index, struct.pack(
            "<16s16xQQ", b"some type", offset // SECTOR, (offset + length) // SECTOR - 1))


def around(disk, offset, length):
    contents = disk.path.read_bytes()
    return contents[:offset], contents[offset + length:]


@pytest.mark.parametrize("spoil, message", [
    (lambda volume: b"", "it is empty"),
    (lambda volume: b"hello\n", "not a NILFS2 volume"),
    (lambda volume: bytes(MIB), "not a NILFS2 volume"),
    (lambda volume: volume[:MIB], "truncated: only 1048576 of its 4194304 bytes"),
    (lambda volume: volume[:2048], "truncated"),
    (lambda volume: gzip.compress(volume, 1), "compressed with gzip"),
    (lambda volume: lzma.compress(volume, preset=0), "compressed with xz"),
    (lambda volume: b"QFI\xfb" + bytes(MIB), "qcow2"),
    (lambda volume: b"XFSB" + bytes(MIB), "holds XFS"),
    (lambda volume: bytes(65600) + b"_BHRfS_M" + bytes(MIB), "holds btrfs"),
    # Made over a NILFS2 volume, whose second superblock is still there.
    (lambda volume: struct.pack("<1080xH38xI2972x", 0xEF53, 0x40) + volume[4096:], "holds ext4")])
def test_every_command_says_what_the_file_is(image, tmp_path, spoil, message):
    contents = spoil(image.path.read_bytes())
    image.path.write_bytes(contents)
    for command in [*readers(tmp_path), ["apply", image.workload("create /a")]]:
        result = image.run(*command, status=2)
        assert message in result.stderr and str(image.path) in result.stderr
        assert result.stdout == ""
    assert image.path.read_bytes() == contents


@pytest.mark.parametrize("make, message", [
    (lambda path: None, "No such file"), (os.mkdir, "not an image"), (os.mkfifo, "not an image")])
def test_what_is_no_file_is_refused(blank, make, message):
    make(blank.path)
    assert message in blank.run("info", status=2).stderr


@pytest.mark.parametrize("command, message", [
    (["ls", "/absent"], "/absent: No such file"), (["cat", "/"], "Is a directory"),
    (["mtree", "--cp", 99], "99"), (["diff", 1, 99], "99"), (["diff", 1], "B is required"),
    (["diff", 1, "two"], "not a whole number"), (["history", "/absent"], "no checkpoint has it"),
    (["dumpseg"], "SEGNUM"), (["dumpseg", 63], "the last is 62"),
    (["lssu", "-p", "soon"], "not a period"), (["apply", "/absent"], "No such file"),
    (["extract", "/dev/null/out"], "cannot extract into"),
    (["info", "--offset", "1G"], "only 4194304 bytes")])
def test_bad_arguments_are_explained(image, command, message):
    assert message in image.run(*command, status=2).stderr


@pytest.mark.parametrize("write_table", [write_mbr, write_logical, write_gpt])
@pytest.mark.parametrize("offset, length", PARTITIONS)
def test_a_partition_is_used_and_never_left(blank, tmp_path, write_table, offset, length):
    blank.path.write_bytes(bytes(MIB) + b"x" * (DISK_BYTES - MIB))
    write_table(blank)
    before = around(blank, offset, length)
    assert "partition table" in blank.run("mkfs", "-B", 16, status=2).stderr
    assert "no partition starts" in blank.run("mkfs", "-f", "--offset", 2048, status=2).stderr
    blank.run("mkfs", "-f", "-B", 16, "--offset", offset, "--size", "5M", status=2)

    blank.run("mkfs", "-f", "-B", 16, "--offset", offset)
    blank.apply("create /a; trim 0 10M", "--offset", offset)
    for command in readers(tmp_path):
        assert f"{offset} (NILFS2, {length} bytes)" in blank.run(*command, status=2).stderr
        blank.run(*command, "--offset", offset)
    assert blank.json("info", "--offset", offset)["superblocks"][1]["offset"] == length - 4096
    assert around(blank, offset, length) == before


def test_without_a_table_the_superblock_gives_the_length(blank):
    blank.path.write_bytes(b"x" * DISK_BYTES)
    before = around(blank, MIB, 4 * MIB)
    assert "--size" in blank.run("mkfs", "-f", "-B", 16, "--offset", "1M", status=2).stderr
    blank.run("mkfs", "-f", "-B", 16, "--offset", "1M", "--size", "4M")
    blank.apply("create /a", "--offset", "1M")
    assert blank.json("info", "--offset", "1M")["size"] == 4 * MIB
    assert around(blank, MIB, 4 * MIB) == before


def test_a_looping_partition_chain_ends(blank):
    blank.path.write_bytes(bytes(4 * MIB))
    blank.patch(0, mbr((0x05, MIB, 3 * MIB)))
    for link in (MIB, 2 * MIB):
        blank.patch(link, mbr((0x83, SECTOR, SECTOR), (0x05, MIB, MIB)))
    assert "partitioned" in blank.run("info", status=2).stderr
