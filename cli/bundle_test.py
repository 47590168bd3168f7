"""The folder that a confirmed finding leaves, and its script.

The script runs only in a guest. User Mode Linux lets no recorded program mount for writing, so the
tests that need that take a kernel for QEMU in $NILSIM_TEST_KERNEL, such as 6.12.
"""
import json
import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from conftest import report

sys.path.insert(0, str(Path(__file__).parents[1] / "scenarios/linux/bundle_script"))
from show_fault import contents_hash, facts, repeat, steps, symptom, tree, trial  # noqa: E402

KERNEL = os.environ.get("NILSIM_TEST_KERNEL")
ODD_NAME = r"/a\040\033$(x)\377"
FSYNC = "durability/cut/fsync-of-inode"
EVERY_STEP = (
    "mkdir d;create d/f;write d/f 3 5000;link d/f g;symlink /run s;create s/x;chmod s 600;"
    "utimes s 5.5;mknod n char 0600 1 3;write n 0 1;rename g h;chown h 5 6;chattr h a;"
    "write h 5003 10;chattr h -;create big;write big 20M 10;truncate h 10;snapshot c;mkdir e;"
    "checkpoint k;rmdir e;sync;pin k;unpin k;rmcp k;remount;mount-options ro;"
    "mount-options rw,order=strict;alloc-range 0 1M;trim 0 256K;resize 1000K;read h 0 5;readdir d;"
    "stat h;open h @a;close @a;unlink n;sync;chmod h 600;fsync h")

# The kind of finding to search for, and the steps.
CASES = {
    "bytes": ("atomicity/gap", f"create {ODD_NAME};sync;write {ODD_NAME} 0 40K 7;sync"),
    "unmountable": ("mount/gap", "create u;snapshot c"),
    "unreadable": ("atomicity/gap", "create f;sync;create g;write g 0 30K;sync"),
    "checkpoint": ("snapshot/gap", "create s;sync;clean 1;clean 1;create z;clean 1"),
    "counters": ("structure/cut/segment-count", "resize 900K"),
    "orphan": ("mount/cut/estale",
               "create f;write f 0 1;open f @h;unlink f;sync;write @h 0 1;fdatasync @h"),
    "fsync": (FSYNC, EVERY_STEP),
    "frozen": (FSYNC, "create f;freeze;thaw;chmod f 600;fsync f"),
    "second-boot": (FSYNC, "create f;sync;power-cut;chmod f 600;fsync f"),
}

# Starting Python is slow under emulation, so each run is a fork of one interpreter.
RUNNER = """
import json, os, runpy, sys, glob
runs = json.loads(sys.argv[1])
sys.path.insert(0, os.path.dirname(runs[0][0]))
import argparse, show_fault.repeat
devices = lambda: glob.glob("/sys/block/loop*/loop") + glob.glob("/sys/fs/nilfs2/*")
before, results = devices(), []
for words in runs:
    sys.argv = words
    reader, writer = os.pipe()
    if os.fork() == 0:
        os.dup2(writer, 1), os.dup2(writer, 2)
        runpy.run_path(words[0], run_name="__main__")
    os.close(writer)
    results.append((open(reader).read(), os.waitstatus_to_exitcode(os.wait()[1])))
assert devices() == before and not os.listdir(os.environ["TMPDIR"])
print(json.dumps(results))
"""


def replay(nilsim, folder, name, *options):
    kind, operations = CASES[name]
    settings = ["protocol linux", "target linux", "faults crash,reorder,tear", f"kind {kind}",
                "size 1054208", "block-size 1024", "segment-blocks 16"]
    case = folder / f"{name}.case"
    case.write_text("\n".join(["nilsim-case 1", *(f"set {each}" for each in settings),
                               *operations.split(";")]))
    result = nilsim("replay", case, "--out", folder / "out", "--json", *options)
    if "Linux cannot be started" in result.stderr:
        assert os.environ.get("NILSIM_REQUIRE_LINUX") != "1", result.stderr
        pytest.skip(result.stderr)
    return report(result, 1)["violations"][0]


@pytest.fixture(scope="module")
def bundle(nilsim, tmp_path_factory):
    """The folder for one of CASES."""
    folder = tmp_path_factory.mktemp("bundles")
    made = {}

    def get(name):
        if name not in made:
            finding = replay(nilsim, folder, name)
            made[name] = Path(finding["linux"]["report"])
            assert made[name] == Path(finding["case"]).with_suffix(".linux")
        return made[name]

    return get


@pytest.fixture(scope="module")
def trace_bundle(nilsim, bundle, tmp_path_factory):
    """The folder for a recording of a program that writes a file across segments."""
    folder = tmp_path_factory.mktemp("trace")
    program = "touch f; sync; yes | head -c 40960 > f; sync"
    result = nilsim("trace", "record", "--image", bundle("bytes") / "base.img", "--out", folder,
                    "--", "sh", "-c", program, input="")
    assert result.returncode == 0, result.stderr
    result = nilsim("trace", "check", folder / "base.img", folder / "writes.log", "--json",
                    "--faults", "crash,reorder", "--out", folder / "out")
    findings = {each["kind"]: each for each in report(result, 1)["violations"]}
    return Path(findings["atomicity/gap"]["linux"]["report"])


def run_scripts(nilsim, tmp_path, runs, *options):
    """Each run is a folder and the script's arguments. Returns their outputs and exit statuses."""
    words = [[str(folder / "show-fault.py"), *map(str, rest)] for folder, *rest in runs]
    return report(nilsim("trace", "record", *options, "--size", "8M", "-B", 16, "--",
                         sys.executable, "-c", RUNNER, json.dumps(words),
                         cwd=tmp_path, input="", timeout=900), 0)


def edited(folder, copy, name, change):
    shutil.copytree(folder, copy)
    (copy / name).write_text(change((copy / name).read_text()))
    return copy


def test_the_report_names_the_sectors_in_which_the_images_differ(bundle):
    folder = bundle("bytes")
    text = (folder / "report.txt").read_text()
    assert text.isascii() and "\033" not in text
    assert f" 3  write {ODD_NAME} 0 40960 7\n" in text and "segments of 16 blocks of 1024" in text
    assert re.search(r"Kernel:\n  \d+\.\d+", text) and "recovery complete" in text

    crashed, control = ((folder / name).read_bytes() for name in ("crashed.img", "control.img"))
    differing = {at // 512 for at in range(0, len(control), 512)
                 if crashed[at:at + 512] != control[at:at + 512]}
    lost = {sector for first, last in re.findall(r"sectors (\d+)-(\d+) \(.*: lost", text)
            for sector in range(int(first), int(last) + 1)}
    assert differing and differing <= lost
    assert all(image.stat().st_blocks * 512 < len(control) / 4 for image in folder.glob("*.img"))


def test_the_steps_on_the_base_image_give_what_the_control_holds(nilsim, bundle, tmp_path):
    folder = bundle("bytes")
    image = shutil.copy(folder / "base.img", tmp_path)
    assert nilsim("image", "apply", image, folder / "steps.workload").returncode == 0
    path = os.fsdecode(facts.unescape(ODD_NAME))
    applied, control, crashed = (
        nilsim("image", "cat", each, path, text=False).stdout
        for each in (image, folder / "control.img", folder / "crashed.img"))
    assert applied == control == steps.fill_bytes(7, 0, 40960) != crashed
    assert steps.fill_bytes(7, 13, 10) == control[13:23]

    (tmp_path / "crashed").write_bytes(crashed)
    with open(tmp_path / "crashed") as file:
        found = contents_hash.contents_hash(tree.chunks_of(file.fileno()))
    assert f" contents={found} " in facts.read_facts(folder).found[0]


def test_the_steps_are_repeated_only_if_they_are_all_it_takes(bundle):
    recorded = {name: facts.read_facts(bundle(name))
                for name in ("bytes", "counters", "orphan", "frozen", "second-boot")}
    assert recorded["bytes"].repeated is None and recorded["counters"].repeated is None
    assert (recorded["orphan"].repeated, recorded["orphan"].durable) == (range(1, 8), 5)
    assert (recorded["second-boot"].repeated, recorded["second-boot"].durable) == (range(4, 6), 4)
    assert repeat.obstacle_to_repeating(recorded["orphan"]) is None
    assert "step 2 (freeze)" in repeat.obstacle_to_repeating(recorded["frozen"])
    assert not (bundle("orphan") / "control.img").exists()


def test_a_recording_leaves_a_folder_with_no_steps(nilsim, trace_bundle):
    assert b"/f" in facts.read_facts(trace_bundle).places
    assert not (trace_bundle / "steps.workload").exists()
    assert re.search(r"before entry \d+.*write of sectors \d+-\d+ .*: lost",
                     (trace_bundle / "report.txt").read_text(), re.DOTALL)
    base, control, crashed = (nilsim("image", "cat", trace_bundle / f"{name}.img", "/f").stdout
                              for name in ("base", "control", "crashed"))
    assert base == "" and control == "y\n" * 20480 != crashed


def test_an_unconfirmed_finding_leaves_no_folder(nilsim, tmp_path):
    assert not replay(nilsim, tmp_path, "orphan", "--no-confirm")["confirmed"]
    assert sorted(each.suffix for each in (tmp_path / "out").iterdir()) == [
        ".case", ".html", ".img"]


def test_only_the_recorded_wrong_values_are_the_symptom():
    lines = "/f mode=0644 ctime=5.000000100", "/f mode=0600 ctime=6.000000000"
    assert symptom.has_values({"mode": "0644", "ctime": "5.000000900"}, *lines)
    for mode, ctime in ("0600", "5.000000900"), ("0644", "6.000000001"), ("0644", "4.000000000"):
        assert not symptom.has_values({"mode": mode, "ctime": ctime}, *lines)
    assert not symptom.has_values(None, *lines)
    assert symptom.has_values(None, "/f absent", "/f type=file")
    assert not symptom.has_values({"type": "file"}, "/f absent", "/f type=file")


@pytest.mark.parametrize("found, faults", [
    (("0644", "synced"), 0), (("0600", "later"), 0), (("0644", "old"), 1), (("0777", "later"), 1),
    (None, 1)])
def test_a_power_cut_may_undo_only_what_was_not_synced(found, faults, tmp_path):
    def file(mode, digest):
        return {"inode": "11", "mode": mode, "digest": digest}

    moments = [repeat.Moment({b"/f": file("0644", "old")}, {}),
               repeat.Moment({b"/f": file("0600", "synced")}, {}, synced_inode=11),
               repeat.Moment({b"/f": file("0600", "later")}, {})]
    result = trial.Trial(tmp_path)
    repeat.check_path(result, b"/f", found and file(*found), moments)
    assert result.faults == faults


def test_a_script_that_cannot_run_reports_no_fault(nilsim, bundle, tmp_path):
    folder = bundle("bytes")
    damaged = edited(folder, tmp_path / "damaged", "facts.txt", lambda text: text + "durable x\n")
    refused, bad_facts = run_scripts(nilsim, tmp_path, [[folder], [damaged]])
    assert refused[1] == 2 and "mounting is not possible here" in refused[0]
    assert bad_facts[1] == 2 and "facts.txt: 'durable x'" in bad_facts[0]


@pytest.mark.skipif(not KERNEL, reason="set NILSIM_TEST_KERNEL to a kernel for QEMU")
def test_the_script_tells_each_symptom_from_a_sound_volume(nilsim, bundle, trace_bundle, tmp_path):
    def with_sync(name):
        return edited(bundle(name), tmp_path / name, "steps.workload",
                      lambda text: re.sub(r"f(data)?sync .*", "sync", text))

    def blame_checkpoint(text):
        return re.sub(r"(?m)^place .*", "checkpoint 3", text)

    def blame_result(text):
        return "invariant result\nexpected success\nfound ELOOP\nrepeat 1 6\nstopped-at 6\n"

    cause = "the lost writes are the cause"
    wanted = [
        ([bundle("bytes")], 1, f"FAULT: found    {ODD_NAME} size=", "from the control's", cause),
        ([trace_bundle], 1, "FAULT: found    /f ", cause),
        ([bundle("unmountable")], 1, "FAULT: the volume does not mount", "kernel: NILFS", cause),
        ([bundle("unreadable")], 1, "/ cannot be read: Input/output error", cause),
        ([bundle("checkpoint")], 1, "checkpoint 2", cause),
        ([edited(bundle("bytes"), tmp_path / "old", "facts.txt", blame_checkpoint)], 1,
         f"in checkpoint 3, {ODD_NAME} differs from the control's: digest", cause),
        ([bundle("counters")], 1, "FAULT: GET_SUSTAT counts"),
        ([bundle("orphan")], 1, "fdatasync @h: success", "does not mount: Stale file handle"),
        ([bundle("fsync")], 1, "FAULT: /h has mode=0644, and should have 0600",
         "create /s/x 0644: ELOOP", "resize 1024000: success"),
        ([bundle("second-boot")], 1, "FAULT: /f has mode=0644"),
        ([bundle("frozen")], 1, "cannot take step 2", "FAULT: found    /f mode=0644"),
        ([edited(bundle("fsync"), tmp_path / "result", "facts.txt", blame_result)], 1,
         "ELOOP\n  FAULT: expected success\n  unmount"),
        ([with_sync("orphan")], 0, "power cut"),
        ([with_sync("fsync")], 0, "power cut"),
        ([bundle("bytes"), "--image", bundle("bytes") / "control.img"], 0),
        ([bundle("counters"), "--image", bundle("counters") / "base.img"], 0, "cannot show it"),
        ([bundle("bytes"), "--image", tmp_path / "missing"], 2, "No such file"),
    ]
    results = run_scripts(nilsim, tmp_path, [each[0] for each in wanted], "--kernel", KERNEL)
    for (_, status, *phrases), (output, actual) in zip(wanted, results, strict=True):
        print(output)
        assert actual == status and all(each in output for each in phrases), output
