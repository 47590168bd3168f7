"""nilsim run, replay and bugs, as a user drives them."""
import hashlib
import os
import pathlib
import re
import signal
import subprocess
import time

import pytest

from conftest import report

HERE = pathlib.Path(__file__).parent
DOCS = HERE.parent / "docs"


def test_threads_change_nothing_but_the_time(nilsim):
    one, two = (report(nilsim("run", "--seeds", 8, "-j", jobs, "--json"), 0) for jobs in (1, 2))
    assert one["runs"] == 8 and one["crash_states"] > 1000 and one["violations"] == []
    assert {**one, "seconds": 0} == {**two, "seconds": 0}
    assert report(nilsim("run", "--seed", 2, "--seeds", 8, "--json"), 0)["digest"] != one["digest"]


def test_a_finding_prints_a_command_that_reproduces_it(nilsim, tmp_path):
    out = tmp_path / "it's $(odd) \x1b"
    found = nilsim("run", "--bug", "fsync-without-flush", "--out", out)
    assert "\x1b" not in found.stdout
    for heading in ("durability", "expected", "found"):
        assert heading in found.stdout
    command = re.search(r"reproduce (.*)", found.stdout)[1]
    again = subprocess.run(["bash", "-c", command], capture_output=True, text=True)
    assert again.returncode == 1 and "durability" in again.stdout


def test_a_replay_prints_the_options_that_it_needs(nilsim, tmp_path):
    (tmp_path / "sound.case").write_text("nilsim-case 1\ncreate /a\nfsync /a\n")
    result = nilsim("replay", "sound.case", "--bug=fsync-without-flush", cwd=tmp_path)
    assert "replay sound.case --bug fsync-without-flush\n" in result.stdout


def test_keep_going_reports_each_seed_that_fails(nilsim, tmp_path):
    found = report(nilsim("run", "--bug", "fsync-without-flush", "--seeds", 8, "--keep-going",
                          "--out", tmp_path, "--json"), 1)
    seeds = [each["seed"] for each in found["violations"]]
    assert found["runs"] == 8 and len(seeds) > 1 and seeds == sorted(seeds)


def test_a_finding_is_shown_even_if_it_cannot_be_saved(nilsim, tmp_path):
    (tmp_path / "file").touch()
    found = nilsim("run", "--bug", "fsync-without-flush", "--out", tmp_path / "file" / "out")
    assert found.returncode == 1 and "durability" in found.stdout and "not saved" in found.stdout


def test_a_case_of_format_1_still_replays(nilsim):
    [violation] = report(nilsim("replay", HERE / "testdata/format-1.case", "--json"),
                         1)["violations"]
    assert violation["invariant"] == "durability"


def test_a_run_starts_from_an_image_and_never_changes_it(nilsim, tmp_path):
    start, end = tmp_path / "start.img", tmp_path / "end.img"
    report(nilsim("run", "--seed", 3, "--save-image", start, "--json"), 0)
    before = hashlib.sha256(start.read_bytes()).digest()
    report(nilsim("run", "--image", start, "--seeds", 3, "--save-image", end, "--json"), 0)
    assert nilsim("image", "mtree", end).stdout != nilsim("image", "mtree", start).stdout
    assert "never changes" in nilsim("run", "--image", start, "--save-image", start).stderr

    found = report(nilsim("run", "--image", start, "--bug", "fsync-without-flush",
                          "--out", tmp_path, "--json"), 1)
    moved = start.rename(tmp_path / "moved.img")
    case = found["violations"][0]["case"]
    assert nilsim("replay", case).returncode == 2
    assert nilsim("replay", case, "--image", moved).returncode == 1
    assert hashlib.sha256(moved.read_bytes()).digest() == before


def test_the_example_workload_ends_as_it_says(nilsim, tmp_path):
    image = tmp_path / "end.img"
    result = report(nilsim("run", "--workload", DOCS / "examples/replace.workload", "--seeds", 5,
                           "--save-image", image, "--json"), 0)
    assert result["runs"] == 5 and result["reached"]["runs_that_filled"] == 0
    files = report(nilsim("image", "ls", image, "--json"), 0)["files"]
    assert [(each["name"], each["size"]) for each in files] == [("config", 9000)]


def test_a_workload_whose_operations_fail_gets_a_note(nilsim, tmp_path):
    (tmp_path / "typo").write_text("sync\ncreate /data/a\nfsync /data/a\n")
    [note] = report(nilsim("run", "--workload", tmp_path / "typo", "--seeds", 2, "--json"),
                    0)["notes"]
    assert "2 of 3 operations failed, first operation 2 (create /data/a 0644) with ENOENT" in note


def test_time_alone_takes_seeds_until_it_is_up(nilsim):
    assert report(nilsim("run", "--time", "300ms", "--json"), 0)["seconds"] >= 0.3


def test_ctrl_c_prints_the_summary_so_far():
    process = subprocess.Popen([os.environ["NILSIM"], "run", "--time", "1h"],
                               stdout=subprocess.PIPE, text=True)
    status = pathlib.Path(f"/proc/{process.pid}/status")
    while not int(re.search(r"SigCgt:\s*(\w+)", status.read_text())[1], 16) & 2:
        time.sleep(0.01)
    process.send_signal(signal.SIGINT)
    assert "interrupted" in process.communicate(timeout=120)[0]
    assert process.returncode == -signal.SIGINT


@pytest.mark.parametrize("arguments, cause", [
    ("run --target linux --protocol safe", "its own protocol"),
    ("run --seeds 0", "at least 1"),
    ("run --seed -1", "whole number"),
    ("run --time soon", "not a time"),
    ("run --faults crash,flood", "unknown fault 'flood'"),
    ("run --bug fsync-without-flus", "did you mean 'fsync-without-flush'"),
    ("run --profile smal", "did you mean 'small'"),
    ("run --exhaustive 5", "4"),
    ("run --exhaustive 1 --profile small", "only to generated workloads"),
    ("run --exhaustive 1 --workload a", "choose either"),
    ("run --block-size 3000", "1024, 2048 or 4096"),
    ("run --size 100K", "too small"),
    ("run --workload missing", "missing: No such file"),
    ("run --image missing", "missing: No such file"),
    ("run --frobnicate", "--frobnicate"),
    ("replay .", "Is a directory"),
])
def test_bad_usage_names_its_cause(nilsim, arguments, cause):
    process = nilsim(*arguments.split())
    assert (process.returncode, process.stdout) == (2, "")
    assert cause in process.stderr


@pytest.mark.parametrize("text, cause", [
    ("create /a", "not a case file"),
    ("nilsim-case 2", "format version 2"),
    ("nilsim-case 1\nset blok-size 1024", ":2: unknown setting 'blok-size'; did you mean"),
    ("nilsim-case 1\nset segment-blocks 0", "power of two"),
    ("nilsim-case 1\nsync\nlose 3", ":3: 'lose' needs a 'crash' line"),
    ("nilsim-case 1\ncrash 1 0\nrot 0", ":3: the form is: rot REQUEST PLACE"),
    ("nilsim-case 1\nfail-io wirte", "did you mean 'write'"),
    ("nilsim-case 1\n\nwrite /a", ":3: too few arguments"),
])
def test_a_bad_case_names_its_line_and_cause(nilsim, tmp_path, text, cause):
    (tmp_path / "bad.case").write_text(text)
    process = nilsim("replay", tmp_path / "bad.case")
    assert process.returncode == 2 and cause in process.stderr
