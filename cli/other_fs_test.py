"""`run --target linux --fs`, on the real drivers. NILSIM_TEST_KERNEL names a kernel."""
import os
import shutil
import sys
from pathlib import Path

import pytest

from conftest import report

CASES = Path(__file__).parent.parent / "scenarios" / "other_fs" / "cases"
KERNEL = ["--kernel", name] if (name := os.environ.get("NILSIM_TEST_KERNEL")) else []
IS_FULL = os.environ.get("NILSIM_LINUX_FULL") == "1"
ALL = ["xfs", "ext4", "btrfs", "f2fs"]
SAMPLE = ["btrfs-both-names", "f2fs-first-fsync"]
NAME = "a-name-to-look-for"

# Stands in for a checker: damages the image that it is given, and then runs the real one.
SABOTEUR = """#!{python}
import mmap, os, subprocess, sys
image = sys.argv[-1]

def tool(*words):
    subprocess.run([*words, image], env={{"PATH": "/usr/sbin"}}, check=True, capture_output=True)

def misspell(places):
    with open(image, "r+b") as file, mmap.mmap(file.fileno(), 0) as disk:
        at = 0
        while places and (at := disk.find(b"{name}", at + 1)) > 0:
            disk[at] ^= 1
            places -= 1

{damage}
os.execv("/usr/bin/env", ["env", "PATH=/usr/sbin:/usr/bin", "{checker}", *sys.argv[1:]])
"""
XFS_DAMAGE = 'tool("xfs_db", "-x", "-c", "sb", "-c", "addr rootino", "-c", "write {}", "-f")'


@pytest.fixture
def run(nilsim, linux, tmp_path):
    """With `known`, findings are not shrunk. The folder of the test comes first on PATH."""
    def run(fs, *arguments, status=0, operations=None, known=None):
        if operations:
            (tmp_path / "w").write_text(operations.replace(";", "\n"))
            arguments += ("--workload", tmp_path / "w")
        if known:
            (tmp_path / "known").write_text(known)
            arguments += ("--known", tmp_path / "known")
        return report(nilsim("run", "--target", "linux", "--fs", fs, "--json", "-j", 1, "--out",
                             tmp_path / "out", *KERNEL, *arguments, timeout=3600,
                             env={**os.environ, "PATH": f"{tmp_path}:/usr/bin"}), status)

    return run


def kinds(result):
    return {each["kind"] for each in result["violations"]}


def known_of(fs):
    path = Path(__file__).parent.parent / "docs" / "examples" / f"{fs}.known"
    return path.read_text() if path.exists() else "#"


@pytest.mark.parametrize("fs", ALL)
def test_only_a_disk_whose_flushes_lie_loses_synced_data(run, fs):
    result = run(fs, "--faults", "crash,reorder,tear,lying-flush", "--states", 6,
                 known=known_of(fs) + "\n*/breach", operations=(
                     "mkdir /d;create /d/a;write /d/a 0 9K;sync;snapshot s;create /t;write /t 0 5K;"
                     "fsync /t;open /d/a @h;rename /t /d/a;fsync /d;stat /d;power-cut;"
                     "read /d/a 0 9K"))
    assert "durability/breach" in kinds(result)
    assert result["crash_states"] - result["reached"]["breach_states"] > 6
    assert result["reached"]["restarts"] == 1
    assert any("first 'snapshot s'" in note for note in result["notes"])


@pytest.mark.parametrize("fs, checker, damage, detail, told", [
    ("xfs", "xfs_repair", XFS_DAMAGE.format("core.nlinkv2 9"), "checker", "exited with 1"),
    ("xfs", "xfs_repair", XFS_DAMAGE.format("v3.inumber 9") + "; sys.exit()", "xfs-inodes",
     "di_ino"),
    # These three exit with 0.
    ("ext4", "e2fsck", 'tool("debugfs", "-w", "-R", "ssv free_blocks_count 1")', "checker",
     "Free blocks count wrong"),
    ("btrfs", "btrfs", "misspell(1)", "checker", "checksum verify failed"),
    ("f2fs", "fsck.f2fs", "misspell(99)", "checker", "hash_code"),
], ids=["xfs", "xfs-inodes", "ext4", "btrfs", "f2fs"])
def test_each_checker_can_fail(run, tmp_path, fs, checker, damage, detail, told):
    script = tmp_path / checker
    script.write_text(SABOTEUR.format(python=sys.executable, name=NAME, damage=damage,
                                      checker=checker))
    script.chmod(0o755)
    # A cut right after the sync is the one state that is judged in this boot.
    finding, = run(fs, "--faults", "none", known="structure",
                   operations=f"create /{NAME};sync;power-cut")["violations"]
    assert finding["kind"] == f"structure/cut/{detail}"
    assert told in "\n".join(finding["found"])


def test_a_finding_is_shrunk_confirmed_reported_and_replayed(run, nilsim):
    finding, = run("ext4", "--faults", "lying-flush", status=1,
                   operations="mkdir /d;create /a;stat /a;fsync /a;rmdir /d")["violations"]
    assert (finding["kind"], finding["confirmed"]) == ("durability/breach", True)
    assert finding["operations"] <= 2
    assert "set fs ext4\n" in Path(finding["case"]).read_text()
    assert Path(finding["image"]).read_bytes()[1080:1082] == b"\x53\xef"
    page = Path(finding["page"]).read_text()
    assert "ext4 driver" in page and "Segments at" not in page
    again = nilsim("replay", finding["case"], "--format", "junit", *KERNEL)
    assert again.returncode == 1 and "durability/breach" in again.stdout
    refused = nilsim("replay", finding["case"], "--target", "engine")
    assert refused.returncode == 2 and "the case is for ext4" in refused.stderr


@pytest.mark.parametrize("fs", ALL if IS_FULL else ["f2fs"])
def test_a_campaign_on_a_lying_disk_reports_lost_data_at_once(run, fs):
    """On the way, fsck.f2fs asks a question, and would wait for the answer."""
    result = run(fs, "--faults", "lying-flush", status=1)
    assert kinds(result) == {"durability/breach"} and result["runs"] == 1
    assert result["seconds"] < 100


def cases(folder, sample):
    return [path for path in sorted((CASES / folder).iterdir()) if IS_FULL or path.stem in sample]


@pytest.mark.parametrize("case", cases("found", SAMPLE), ids=lambda path: path.stem)
def test_linux_confirms_each_documented_fault(nilsim, linux, case):
    if KERNEL and "Linux 6.12 passes" in case.read_text():
        pytest.skip("later kernels lack this fault")
    finding, = report(nilsim("replay", case, "--json", *KERNEL, timeout=900), 1)["violations"]
    assert finding["confirmed"]


@pytest.mark.parametrize("case", sorted((CASES / "sound").iterdir()), ids=lambda path: path.stem)
def test_what_was_once_a_false_alarm_passes(nilsim, linux, case):
    assert report(nilsim("replay", case, "--json", *KERNEL, timeout=900), 0)["crash_states"] > 0


@pytest.mark.parametrize("fs", ALL if IS_FULL else ["ext4"])
def test_generated_workloads_have_only_the_known_faults(run, fs):
    options = ["--seeds", 40] if IS_FULL else ["--seeds", 3, "--length", 40, "--states", 4]
    assert run(fs, *options, known=known_of(fs))["crash_states"] >= (1000 if IS_FULL else 12)


@pytest.mark.parametrize("arguments, told", [
    ("--fs zfs", "nilfs2, xfs, ext4, btrfs, f2fs"),
    ("--fs xfs", "add --target linux"),
    ("--target linux --fs xfs --size 8M", "at least 300M"),
    ("--target linux --fs ext4 --block-size 1K", "blocks of 4096 bytes"),
    ("--target linux --fs ext4 --faults rot", "crash, reorder, tear and lying-flush"),
    ("--target linux --fs btrfs --segment-blocks 16", "--segment-blocks is for NILFS2"),
    ("--target linux --fs btrfs -o nobarrier", "--mount-options is for NILFS2"),
    ("--target linux --fs f2fs --bug sync-without-flush", "--bug is for NILFS2"),
    ("--states 5", "--states is for"),
])
def test_a_senseless_mix_of_options_is_refused(nilsim, arguments, told):
    result = nilsim("run", *arguments.split())
    assert result.returncode == 2 and told in result.stderr


def test_a_missing_program_is_named_with_its_package(nilsim, tmp_path):
    for missing in ("mkfs.xfs", "xfs_repair"):
        result = nilsim("run", "--target", "linux", "--fs", "xfs",
                        env={"NILSIM_FS_TOOLS": str(tmp_path)})
        assert result.returncode == 2
        assert f"needs {missing}" in result.stderr and "xfsprogs" in result.stderr
        (tmp_path / missing).symlink_to("/bin/true")


def test_a_checker_that_cannot_run_is_no_finding(nilsim, linux, tmp_path):
    (tmp_path / "e2fsck").write_text("#!/bin/sh\necho no such library; exit 127")
    (tmp_path / "e2fsck").chmod(0o755)
    result = nilsim("run", "--target", "linux", "--fs", "ext4", "--seed", 1, "--length", 1,
                    cwd=tmp_path, env={"PATH": f"{tmp_path}:/usr/bin"})
    assert result.returncode == 2 and "cannot be run: no such library" in result.stderr


def test_huge_holes_are_no_hang_and_the_largest_size_no_fault(run):
    result = run("ext4", "--states", 2, operations=(
        "create /a;write /a 1T 9;truncate /a 2T;mkdir /d;chattr /d S;write /a 17T 1;sync"))
    assert result["crash_states"] > 0
    assert "not run on ext4, first 'chattr /d S'" in result["notes"][0]


def test_a_missing_driver_is_named(nilsim, linux, tmp_path):
    shutil.copy("/usr/bin/linux.uml", tmp_path / "linux")
    for module in ("nilfs2.ko", "loop.ko"):
        shutil.copy(next(Path("/usr/lib/uml/modules").rglob(module)), tmp_path)
    result = nilsim("run", "--target", "linux", "--fs", "f2fs", "--seed", 1, "--kernel", tmp_path,
                    cwd=tmp_path)
    assert result.returncode == 2 and "has no f2fs driver" in result.stderr
