"""The functions that do what the command does."""
import _thread
import datetime
import errno
import html
import inspect
import os
import pathlib
import pickle
import re
import signal
import subprocess
import sys
import threading

import pandas
import pytest

import nilsim
from conftest import essence

SMALL_LAB = dict(model="ideal", segments=64, segment_blocks=16, seeds=2)


@pytest.mark.parametrize("words, function, only_in_python", [
    ("run", nilsim.run, {"generator", "invariants", "client"}),
    ("replay", nilsim.replay, {"case"}),
    ("merge", nilsim.merge, {"shards"}),
    ("trace check", nilsim.check_trace, {"base", "log"}),
    ("image check", nilsim.check_image, {"image"}),
    ("cleaner compare", nilsim.compare_cleaners, {"client"}),
])
def test_each_function_has_all_of_its_commands_options(words, function, only_in_python):
    usage = subprocess.check_output([os.environ["NILSIM"], *words.split(), "--help"], text=True)
    options = set(re.findall(r"^  (?:-\w,)?--([a-z-]+)", usage, re.M)) - {"help", "json", "format"}
    assert {name.replace("-", "_") for name in options} | only_in_python == set(
        inspect.signature(function).parameters)


def test_the_stub_has_what_the_module_has():
    stub = pathlib.Path(nilsim.__file__).with_name("_core.pyi").read_text()
    bound = {name for each in vars(nilsim._core).values() if isinstance(each, type)
             for name in vars(each)} | {name for name, each in vars(nilsim._core).items()
                                        if inspect.isbuiltin(each)}
    assert set(re.findall(r"def ([a-z]\w+)", stub)) == {n for n in bound if n[0] != "_"}


def test_run_gives_what_the_command_gives(command):
    result = nilsim.run(seed=5, seeds=4)
    assert essence(result) == essence(command("run", "--seed", 5, "--seeds", 4))
    assert (result.runs, result.violations, result.ok) == (4, [], True)
    assert result.digest in str(result) and not os.listdir()
    assert pickle.loads(pickle.dumps(result)).to_html() == result.to_html()
    assert nilsim.run(seed=5).runs == 1


def test_options_take_pythons_types(command):
    result = nilsim.run(seeds=4, length=10, faults=["crash", "tear"], size=2 << 20, shard=(2, 2),
                        mount_options=(each for each in ["discard", "order=strict"]),
                        time=datetime.timedelta(hours=1), out=pathlib.Path("out"), no_reuse=True)
    assert essence(result) == essence(command(
        "run", "--seeds", 4, "--length", 10, "--faults", "crash,tear", "--size", "2M", "--shard",
        "2/2", "-o", "discard,order=strict"))
    assert result.page == "out/report.html"


def test_a_finding_replays_and_shows_its_page(command):
    result = nilsim.run(bug="fsync-without-flush", seed=5)
    assert essence(result) == essence(
        command("run", "--bug", "fsync-without-flush", "--seed", 5, status=1))
    found, = result.violations
    with pytest.raises(nilsim.ViolationError, match="nilsim replay"):
        result.assert_ok()
    assert nilsim.replay(found.case).violations[0].summary == found.summary
    assert nilsim.replay(found.case, bug="none").ok
    assert html.escape(pathlib.Path(found.page).read_text()) in found._repr_html_()
    assert list(pandas.DataFrame(result.violations).invariant) == ["durability"]
    assert nilsim.check_image(found.image, scrub=True) == command(
        "image", "check", found.image, "--scrub")
    assert "fsync-without-flush" in [bug.name for bug in nilsim.bugs()]


def test_shards_merge():
    for number in (1, 2):
        nilsim.run(seeds=4, length=10, shard=f"{number}/2", out=str(number))
    assert essence(nilsim.merge(["1", "2"])) == essence(nilsim.run(seeds=4, length=10))


def test_a_recording_is_checked(command, volume):
    volume.save_image("base.img")
    sector = (0x6a736677736872).to_bytes(8, "little") + (1).to_bytes(8, "little")
    flush = bytes(16) + (1).to_bytes(8, "little")
    pathlib.Path("log").write_bytes(
        (sector + (1).to_bytes(8, "little") + (512).to_bytes(4, "little")).ljust(512, b"\0")
        + flush.ljust(512, b"\0"))
    result = nilsim.check_trace("base.img", "log", faults="crash")
    assert essence(result) == essence(
        command("trace", "check", "base.img", "log", "--faults", "crash"))
    assert result.crash_states == 1


def test_a_comparison_loads_into_pandas(command):
    comparison = nilsim.compare_cleaners(policy=["greedy", "oldest"], utilization=[0.5, "80%"],
                                         workload="uniform", out="out", **SMALL_LAB)
    assert comparison.results == command(
        "cleaner", "compare", "--model", "ideal", "--policy", "greedy,oldest", "--utilization",
        "0.5,0.8", "--workload", "uniform", "--segments", 64, "--segment-blocks", 16,
        "--seeds", 2)["results"]
    frame = comparison.to_pandas()
    assert len(frame) == 4 and frame.write_amplification.dtype == float
    assert comparison.to_html() == pathlib.Path("out/comparison.html").read_text()


@pytest.mark.parametrize("call, error, code, cause", [
    (lambda: nilsim.run(workload="none"), FileNotFoundError, errno.ENOENT, "none"),
    (lambda: nilsim.run(image="none"), FileNotFoundError, errno.ENOENT, "none"),
    (lambda: nilsim.replay("none"), FileNotFoundError, errno.ENOENT, "none"),
    (lambda: nilsim.replay("."), IsADirectoryError, errno.EISDIR, "directory"),
    (lambda: nilsim.check_image("text/a"), NotADirectoryError, errno.ENOTDIR, "text/a"),
    (lambda: nilsim.run(seed=1, out="text/a"), NotADirectoryError, errno.ENOTDIR, "text/a"),
    (lambda: nilsim.replay("text"), ValueError, errno.EINVAL, "not a case file"),
    (lambda: nilsim.run(bug="fsync-without-flus"), ValueError, errno.EINVAL, "fsync-without-flush"),
    (lambda: nilsim.run(seeds=0), ValueError, errno.EINVAL, "--seeds: it must be at least 1"),
    (lambda: nilsim.run(seed=-1), ValueError, errno.EINVAL, "--seed"),
    (lambda: nilsim.run(seed=[1, 2]), TypeError, None, "seed takes one value"),
    (lambda: nilsim.run(seeds=True), TypeError, None, "seeds cannot be True"),
    (lambda: nilsim.run(workload=[]), ValueError, None, "workload is empty"),
    (lambda: nilsim.compare_cleaners(policy="gredy"), ValueError, errno.EINVAL, "greedy"),
])
def test_errors_name_their_cause(call, error, code, cause):
    pathlib.Path("text").write_text("hello\n")
    with pytest.raises(error, match=cause) as raised:
        call()
    assert getattr(raised.value, "errno", None) == code


def test_other_threads_run_and_ctrl_c_stops_it():
    def interrupt_once_under_way():
        while not os.path.exists("out/progress.json"):
            threading.Event().wait(0.02)
        _thread.interrupt_main()

    # A job in the background starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt_once_under_way, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        nilsim.run(time="10m", length=10, jobs=1, out="out")
    assert nilsim.run(time="1ms", length=10, out="out", resume=True).runs > 1


@pytest.mark.parametrize("first", ["pandas", "nilsim"])
def test_it_shares_a_process_with_other_cpp(first):
    script = f"import {first}, nilsim, pandas; print(nilsim.run(seeds=2, length=10).runs)"
    assert subprocess.check_output([sys.executable, "-c", script]) == b"2\n"
