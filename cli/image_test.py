"""The image commands that deal in whole volumes, checkpoints and segments."""
import fcntl
import os
import re
import time
import uuid

import pytest


def test_mkfs_records_its_options(blank):
    made = blank.json("mkfs", "-s", "8M", "-b", 2048, "-B", 32, "-m", 10, "-L", "données\x1b[2J",
                      "-O", "block_count", "-P", 1000000000, "-K", "-c")
    info = blank.json("info")
    expected = {"label": "données\\033[2J", "uuid": made["uuid"], "size": 8 << 20, "segments": 127,
                "block_size": 2048, "blocks_per_segment": 32, "reserved_segments": 13,
                "features": ["block_count"], "created": 1000000000, "clean": True}
    assert {key: info[key] for key in expected} == expected
    assert uuid.UUID(info["uuid"]).version == 4
    assert "données\\033[2J\n" in blank.run("info").stdout


def test_mkfs_dry_run_quiet_and_verbose(blank):
    assert re.search(r"would make.*UUID", blank.run("mkfs", "-n", "-v").stdout, re.DOTALL)
    assert not blank.path.exists()
    assert blank.run("mkfs", "-q").stdout == ""
    assert blank.path.stat().st_size == 256 << 20


def test_mkfs_overwrites_only_when_forced(image):
    image.apply("create /precious")
    before = image.path.read_bytes()
    assert "holds NILFS2; give -f" in image.run("mkfs", "-B", 16, status=2).stderr
    image.run("mkfs", "-B", 16, "-f", "-n")
    assert image.path.read_bytes() == before
    image.run("mkfs", "-B", 16, "-f")
    assert image.run("ls").stdout == ""


@pytest.mark.parametrize("options, keeps_middle", [(["-K"], True), ([], False)])
def test_mkfs_wipes_old_signatures_and_discards(blank, options, keeps_middle):
    blank.path.write_bytes(b"x" * (4 << 20))
    blank.run("mkfs", "-B", 16, "-f", *options)
    assert blank.read(65600, 8) == bytes(8)
    assert (blank.read(2 << 20, 1) == b"x") == keeps_middle


@pytest.mark.parametrize("options, message", [
    (["-b", 512], "block size"), (["-B", 24], "power of two"), (["-m", 0], "reserve"),
    (["-L", "x" * 81], "label"), (["-s", "1M"], "too small"), (["-O", "extent"], "feature"),
    (["-P", "noon"], "number")])
def test_mkfs_refuses_bad_options(blank, options, message):
    assert message in blank.run("mkfs", *options, status=2).stderr
    assert not blank.path.exists()


def test_apply_uses_the_real_time(image):
    start = time.time()
    image.apply("stat /;" * 2000 + "create /now; clock 86400; create /tomorrow")
    now, tomorrow = (each["mtime"] for each in image.json("ls")["files"])
    assert start - 1 <= now <= time.time() + 1
    assert start - 1 <= tomorrow - 86400 <= time.time() + 1


@pytest.mark.parametrize("operations, status, message", [
    ("create /a; sync; mkdri /b", 2, "volume.workload:3: unknown operation"),
    ("create /a; sync; unlink /b", 1, "operation 3 failed with ENOENT"),
    ("create /a; write /a 0 8M", 1, "operation 2 failed with ENOSPC"),
    ("", 2, "no operations")])
def test_a_bad_workload_changes_nothing(image, operations, status, message):
    before = image.path.read_bytes()
    result = image.run("apply", image.workload(operations), status=status)
    assert message in result.stdout + result.stderr
    assert image.path.read_bytes() == before


def test_apply_can_keep_going(image):
    workload = image.workload("create /a; create /a; create /b")
    result = image.json("apply", workload, "--keep-going", status=1)
    assert [(each["number"], each["errno"]) for each in result["failures"]] == [(2, "EEXIST")]
    assert image.run("ls").stdout == "a\nb\n"


def test_apply_survives_cleaning_and_discards(image):
    image.apply("mount-options discard; create /kept; write /kept 0 5000 7; create /churn")
    kept = image.cat("/kept")
    image.apply("mount-options discard;" + "write /churn 0 500K; sync;" * 20 + "clean 63")
    assert image.cat("/kept") == kept
    assert image.path.stat().st_blocks * 512 < 3 << 20
    image.run("check", "--scrub")


def test_two_writers_do_not_meet(image):
    with open(image.path, "rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        assert "locked" in image.run("apply", image.workload("create /a"), status=2).stderr


def test_an_unclean_image_is_recovered_in_memory(image):
    image.apply("create /a; write /a 0 2048 1")
    old_superblock = image.read(1024, 1024)
    labels = image.apply("mkdir /d; checkpoint last; write /a 0 2048 2; fdatasync /a")
    synced = image.cat("/a")
    image.patch(image.logs()[-1]["block"] * image.BLOCK, bytes(image.BLOCK))
    image.set_superblocks(old_superblock, state=0)
    before = image.path.read_bytes()

    info = image.json("info")
    assert (info["clean"], info["latest_checkpoint"]) == (False, labels["last"])
    assert info["recovery"]["rolled_forward_blocks"] == 2
    assert "roll 2 blocks forward" in image.run("info").stdout
    assert image.cat("/a") == synced
    assert "[unclean]" in image.run("check").stdout
    assert image.json("space")["live"] > 0
    assert image.path.read_bytes() == before

    image.apply("create /b")
    assert image.json("info")["clean"] and image.cat("/a") == synced


def test_info_describes_a_volume_that_does_not_mount(image):
    image.patch(1100, b"damage")
    primary, secondary = image.json("info", status=1)["superblocks"]
    assert "s_sum" in primary["problem"] and secondary["valid"]
    image.patch(secondary["block"] * image.BLOCK, bytes(image.BLOCK))
    assert "would fail" in image.run("info", status=1).stdout
    assert image.run("dumpseg", 0).stdout == "segment: segnum = 0\n"
    image.run("ls", status=2)


def test_a_sparse_tebibyte_opens_at_once(blank):
    blank.run("mkfs", "--size", "1T")
    blank.apply("create /a")
    assert blank.run("ls", timeout=10).stdout == "a\n"
    assert blank.json("info")["segments"] == 131071
    assert blank.path.stat().st_blocks * 512 < 1 << 20


def test_space_adds_up_and_follows_the_data(image):
    image.apply("create /pinned; write /pinned 0 300K; snapshot s; unlink /pinned;"
                "create /old; write /old 0 200K; sync; unlink /old;"
                "create /gone; write /gone 0 400K; checkpoint c; unlink /gone; sync; rmcp c;"
                "create /live; write /live 0 100K")
    space = image.json("space")
    least = {"live": 100, "checkpoints": 200, "snapshots": 300, "reclaimable": 400}
    assert all(blocks <= space[key] < blocks + 200 for key, blocks in least.items()), space
    assert sum(space[key] for key in [*least, "free"]) == space["total"] == 63 * 64 - 4
    assert re.search(rf"held by snapshots +{space['snapshots']} ", image.run("space").stdout)

    image.apply("clean 63")
    cleaned = image.json("space")
    assert cleaned["snapshots"] == space["snapshots"] and cleaned["free"] > space["free"]


@pytest.mark.parametrize("options, numbers", [
    ([], [1, 2, 4]), (["-a"], [1, 2, 3, 4]), (["-s"], [2]), (["-r", "-n", 2], [4, 2]),
    (["-i", 3], [4]), (["-ra", "-i", 3], [3, 2, 1])])
def test_lscp_selects(image, options, numbers):
    image.apply("create /a; snapshot s; sync; create /b")
    assert [each["number"] for each in image.json("lscp", *options)["checkpoints"]] == numbers


def test_listings_have_the_columns_of_nilfs_utils(blank):
    blank.run("mkfs", "-s", "2M", "-B", 16, "-P", 1700000000)
    assert blank.run("lscp").stdout == (
        "                 CNO        DATE     TIME  MODE  FLG      BLKCNT       ICNT\n"
        "                   1  2023-11-14 22:13:20   cp    -            4          1\n")
    assert "NBLKINC" in blank.run("lscp", "-g").stdout
    assert "2023-11-15 07:13:20" in blank.run("lscp", env={**os.environ, "TZ": "JST-9"}).stdout
    assert blank.run("lssu", "-a", "-n", 3).stdout == (
        "              SEGNUM        DATE     TIME STAT     NBLOCKS\n"
        "                   0  2023-11-14 22:13:20  ad-          11\n"
        "                   1  ---------- --:--:--  ad-           0\n"
        "                   2  ---------- --:--:--  ---           0\n")
    assert blank.run("lssu", "-l", "-i", 1).stdout == (
        "           SEGNUM        DATE     TIME STAT     NBLOCKS       NLIVEBLOCKS\n"
        "                1  ---------- --:--:-- ad-p           0          0 (100%)\n")
    dump = blank.run("dumpseg", 0).stdout
    assert re.sub(r"vblocknr = \d+", "vblocknr = V", dump).startswith(
        "segment: segnum = 0\n"
        "  sequence number = 0, next segnum = 1\n"
        "  partial segment: blocknr = 1, nblocks = 11\n"
        "    creation time = 2023-11-14 22:13:20\n"
        "    nfinfo = 5\n"
        "    finfo\n"
        "      ino = 2, cno = 1, nblocks = 1, ndatblk = 1\n"
        "        vblocknr = V, blkoff = 0, blocknr = 2\n")


def test_lssu_counts_what_the_cleaner_would_keep(image):
    image.apply("create /a; write /a 0 300K; sync; write /a 0 300K")
    dead, = image.json("lssu", "-l", "-i", 2, "-n", 1)["segments"]
    young, = image.json("lssu", "-l", "-i", 2, "-n", 1, "-p", "1h")["segments"]
    assert (dead["live_blocks"], dead["protected"]) == (0, False)
    assert young["live_blocks"] > 60 and young["protected"]


def test_check_says_where_the_damage_is(image):
    image.apply("mkdir /d; create /d/a; mkdir /later; sync; chmod /later 700")
    assert "0 errors" in image.run("check").stdout
    inode = image.json("ls")["files"][0]["inode"]
    offset = image.block_of("/d")
    image.patch(offset + 8, b"\x03\x00")
    block = offset // image.BLOCK
    places = [(each["structure"], each["inode"], each["path"], each["block"])
              for each in image.json("check", status=1)["findings"]]
    assert ("directory", inode, "/d", block) in places
    assert (f"error: directory, inode {inode}, path /d, block {block}"
            in image.run("check", status=1).stdout)


def test_only_a_scrub_sees_rot_in_file_data(image):
    image.apply("create /a; write /a 0 1024; sync; mkdir /later")
    image.patch(image.block_of("/a"), b"rotten")
    assert image.json("check")["ok"]
    assert "[log-checksum]" in image.run("check", "--scrub", status=1).stdout
