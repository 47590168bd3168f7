"""docs/reference/limits.md: quick refusals, and what a full disk or Ctrl-C leaves."""
import json
import os
import pathlib
import re
import resource
import signal
import struct
import subprocess
import time
import zlib

import pytest


@pytest.mark.parametrize("make, cause", [
    (lambda: "sync\ncreate /" + "a" * 5_000_000, "line 2 is longer than 4 MiB"),
    (lambda: "sync" + " a" * 64, "line 1 has more than 64 words"),
    (lambda: "sync\n" * 2_000_001, "more than 2000000 lines"),
    (lambda: "create /a\n" + "write /a 0 256M\n" * 33, "the most is 8 GiB"),
    (lambda: "# define\n# run\n", "no operations")])
def test_a_workload_past_a_limit_is_refused(nilsim, image, tmp_path, make, cause):
    path = tmp_path / "large.workload"
    path.write_text(make())
    for command in (["run", "--workload", path], ["image", "apply", image.path, path]):
        result = nilsim(*command, cwd=tmp_path)
        assert result.returncode == 2 and cause in result.stderr and path.name in result.stderr


@pytest.mark.parametrize("options, cause", [
    (["--size", "1T", "-B", 1 << 20], "the most is 1 GiB"),
    (["--size", "1T", "-B", 16, "-b", 1024], "make them longer")])
def test_mkfs_keeps_to_the_limits(blank, options, cause):
    assert cause in blank.run("mkfs", *options, status=2).stderr
    assert not blank.path.exists()


def test_a_superblock_past_the_limits_is_refused(image):
    superblock = bytearray(image.read(1024, 1024))
    superblock[24:32] = (1 << 25).to_bytes(8, "little")
    superblock[48:52] = (16).to_bytes(4, "little")
    os.truncate(image.path, 1 << 40)
    image.set_superblocks(superblock, state=1)
    assert "33554432 segments" in image.run("lssu", "-a", status=2).stderr


def test_mtree_refuses_to_hash_endless_holes(image):
    image.apply("create /a; truncate /a 9M; link /a /b")
    assert "sha256" in image.run("mtree", "--max-holes", "6M").stdout
    assert "--max-holes" in image.run("mtree", "--max-holes", "1M", status=2).stderr
    image.apply("truncate /a 1T")
    assert "/b: with its 1099511627776 bytes" in image.run("mtree", status=2).stderr.replace(
        "/a:", "/b:")


def test_a_tree_with_too_many_long_paths_is_refused(image):
    long = "n" * 250
    image.apply("mkdir /a;" + "".join(
        f"mkdir /b; rename /a /b/{long}; rename /b /a;" for _ in range(1200)))
    assert "paths of this tree add up" in image.run("ls", "-R", status=2).stderr


def test_a_directory_that_repeats_a_block_is_damage(image, tmp_path):
    image.apply("mkdir /d;" + "".join(f"create /d/{'n' * 250}{i};" for i in range(240)))
    image.patch(image.block_of("/d", 75), image.read(image.block_of("/d", 70), image.BLOCK))
    assert "same name as an earlier block" in image.run("ls", "/d", status=1).stderr
    assert image.json("extract", tmp_path / "out", status=1)["files"] == 237


def test_extract_stops_at_a_depth(image, tmp_path):
    image.apply("mkdir /a;" + "mkdir /b; rename /a /b/a; rename /b /a;" * 2050)
    try:
        lost, = image.json("extract", tmp_path / "out", status=1)["lost"]
    finally:
        # It is too deep for Python to remove.
        subprocess.run(["rm", "-rf", tmp_path / "out"], check=True)
    assert "2048 levels" in lost["reason"]


def test_a_terabyte_of_logs_in_holes_opens(blank):
    segment = 1 << 18
    blank.run("mkfs", "--size", "1T", "-B", segment)
    superblock = blank.read(1024, 1024)
    seed, = struct.unpack_from("<I", superblock, 12)
    first, = struct.unpack_from("<I", blank.read(4096, 64), 40)
    for sequence in range(1000):
        start, end = max(1 + first, sequence * segment), (sequence + 1) * segment
        # The last one claims to be a data-only sync, which shows that recovery got there.
        flags = 0x0B if sequence == 999 else 0
        log = struct.pack("<IIHHQQQIII", 0, 0x1EAFFA11, 64, flags, sequence, 1, end, end - start,
                          0, 64)
        # A CRC that has taken in its own value is 0, and zeros leave it so.
        own_sum = zlib.crc32(log, seed ^ 0xFFFFFFFF) ^ 0xFFFFFFFF
        blank.patch(start * 4096 + 4, log + struct.pack("<I", own_sum))
    blank.set_superblocks(superblock, state=0)
    assert f"log at block {start}" in blank.run("info", status=1).stdout
    assert "[log-summary]" in blank.run("check", status=1).stdout


@pytest.mark.skipif(os.environ.get("NILSIM_SLOWDOWN", "1") != "1", reason="for sanitizers")
def test_a_lack_of_memory_is_named_and_changes_nothing(blank):
    blank.run("mkfs", "--size", "2G")
    result = blank.run("apply", blank.workload("create /a;" + "write /a 0 256M;" * 4), status=2,
                       preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 29,) * 2))
    assert "not enough memory" in result.stderr and blank.json("ls")["files"] == []


@pytest.mark.parametrize("text, command, cause", [
    ("nilsim-case 1\nset block-size 3000\nset size 8M\n", ["replay"], "input:2: the block size"),
    ("fio version 2 iolog\nf write 9223372036854770000 4096\n",
     ["cleaner", "compare", "--workload"], "input:2: the range ends"),
    ("\ufeffsync\n\ufeffsink\n", ["run", "--workload"], "input:2: unknown operation 'sink'")])
def test_a_mistake_gets_its_line(nilsim, tmp_path, text, command, cause):
    (tmp_path / "input").write_text(text, encoding="utf-8")
    result = nilsim(*command, "input", cwd=tmp_path)
    assert result.returncode == 2 and cause in result.stderr


def small_disk():
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))


def test_a_full_disk_leaves_no_half_of_a_file(image, tmp_path):
    image.apply("create /small; write /small 0 9; create /large; write /large 0 200K")
    out = tmp_path / "out"
    result = image.run("extract", out, status=1, preexec_fn=small_disk)
    assert "lost /large" in result.stdout and os.listdir(out) == ["small"]

    earlier = (out / "small").read_bytes()
    for command in ("mutate", "pack"):
        result = image.run(command, out / "small", status=2, preexec_fn=small_disk)
        assert "too large" in result.stderr
    assert os.listdir(out) == ["small"] and (out / "small").read_bytes() == earlier


def interrupted(*arguments, once=lambda: True):
    """What the command prints as JSON after Ctrl-C, and its exit status."""
    process = subprocess.Popen([os.environ["NILSIM"], *map(str, arguments), "--json"],
                               stdout=subprocess.PIPE)
    status = pathlib.Path(f"/proc/{process.pid}/status")
    while not (int(re.search(r"SigCgt:\s*(\w+)", status.read_text())[1], 16) & 2 and once()):
        assert process.poll() is None
        time.sleep(0.002)
    process.send_signal(signal.SIGINT)
    return json.loads(process.communicate(timeout=600)[0]), process.returncode


def test_ctrl_c_ends_a_comparison_with_the_rows_so_far(tmp_path):
    printed, status = interrupted("cleaner", "compare", "--model", "ideal", "--seeds", 1000,
                                  "--out", tmp_path / "out")
    assert status == -signal.SIGINT and "interrupted" in printed["notes"][0]
    assert not (tmp_path / "out").exists()


def test_ctrl_c_gives_up_a_long_run(image):
    printed, status = interrupted("run", "--workload", image.workload("create /a; write /a 0 64M"))
    assert status == -signal.SIGINT and printed["runs"] == 0


def test_ctrl_c_leaves_only_whole_mutants(image, tmp_path):
    out = tmp_path / "out"
    printed, status = interrupted("image", "mutate", image.path, "--seeds", 100_000, "--out", out,
                                  once=(out / "mutant-2.img").exists)
    assert status == -signal.SIGINT
    assert {each["path"] for each in printed["mutants"]} == set(map(str, out.iterdir()))
