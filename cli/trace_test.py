"""nilsim trace show and trace check, and the replay of their cases."""
import json
import lzma
import os
import pathlib
import shutil
import signal
import subprocess

import pytest

from conftest import DISCARD, FLUSH, FUA, ODD_MARK, encode, mark, report, sector, write

EXAMPLES = pathlib.Path(__file__).parent.parent / "docs" / "examples"
KERNEL = os.environ.get("NILSIM_TEST_KERNEL")
GUEST = ["--kernel", KERNEL] if KERNEL else []


@pytest.fixture
def check(nilsim, recording, tmp_path):
    return lambda *arguments, **options: nilsim(
        "trace", "check", *recording, "--no-confirm", *arguments, cwd=tmp_path, **options)


def refusal(process):
    assert process.returncode == 2, process.stdout + process.stderr
    return process.stderr


def test_show_lists_every_kind_of_entry_as_safe_text(nilsim, tmp_path):
    log = tmp_path / "log"
    log.write_bytes(encode([write(1024, bytes(512), FLUSH | FUA), sector(8, 16, DISCARD, 0),
                            write(0, b"", FLUSH), mark(ODD_MARK)]))
    shown = report(nilsim("trace", "show", log, "--json"), 0)
    assert [(each["kind"], each["offset"], each["length"], each["flags"])
            for each in shown["entries"]] == [
        ("write", 1024, 512, ["flush", "fua"]), ("discard", 4096, 8192, []),
        ("flush", 0, 0, ["flush"]), ("mark", 0, 0, [])]
    assert shown["entries"][3]["mark"] == "$(touch pwned) '\"\\ \\033[31m\\012\\377 é"
    text = nilsim("trace", "show", log).stdout
    assert len(text.splitlines()) == 6 and "\x1b" not in text

    log.write_bytes(log.read_bytes()[:-100])
    cut = nilsim("trace", "show", log, "--json")
    assert "entry 3 of 4" in refusal(cut) and cut.stdout == ""


def test_a_finding_is_saved_replayed_and_can_be_known(nilsim, check, recording, tmp_path):
    inputs = [path.read_bytes() for path in recording]
    assert report(check("--faults", "crash", "--json"), 0)["violations"] == []
    assert not (tmp_path / "nilsim-out").exists()
    result = report(check("--json"), 1)
    assert report(check("--json", "--faults", "all"), 1)["digest"] == result["digest"]
    assert report(check("--json", "--seed", 2), 1)["digest"] != result["digest"]
    assert inputs == [path.read_bytes() for path in recording]
    assert "\x1b" not in check().stdout

    kinds = [each["kind"] for each in result["violations"]]
    assert len(set(kinds)) == len(kinds)
    finding = result["violations"][kinds.index("atomicity/gap")]
    assert finding["confirmed"] is None
    assert "after mark 'before' (entry 1)" in finding["crash"][1]
    assert nilsim("image", "check", tmp_path / finding["image"], "--scrub").returncode == 1

    # Moved together, a case and its recording still belong to each other.
    moved = tmp_path / "moved"
    moved.mkdir()
    (tmp_path / "known").write_text("*/gap\n")
    assert "known: atomicity/gap" in check("--known", "known").stdout
    assert check("--known", "known").returncode == 0
    for path in (*recording, tmp_path / finding["case"]):
        case = shutil.move(path, moved)
    again, = report(nilsim("replay", case, "--json", "--out", tmp_path / "again"), 1)["violations"]
    assert (again["kind"], again["found"]) == (finding["kind"], finding["found"])
    assert pathlib.Path(again["image"]).read_bytes() == (tmp_path / finding["image"]).read_bytes()


def test_bad_options_and_cases_are_refused(nilsim, check, recording, tmp_path):
    for faults in ("eio", "crash,rot", "none"):
        assert "only the faults crash, reorder and tear" in refusal(check("--faults", faults))
    assert "needs --check-command" in refusal(check("--check-timeout", "1s"))
    assert "missing" in refusal(check("--known", "missing"))
    (tmp_path / "base.xz").write_bytes(lzma.compress(recording[0].read_bytes()))
    assert "unpack it" in refusal(nilsim("trace", "check", tmp_path / "base.xz", recording[1]))

    case = tmp_path / report(check("--json"), 1)["violations"][0]["case"]
    head = case.read_text().partition("\ncrash ")[0]

    def replay(text):
        case.write_text(text)
        return nilsim("replay", case)

    assert replay(head + "crash 3").returncode == 0
    for text, cause in ((head, "no 'crash' line"),
                        (head + "crash 999", "the log has only"),
                        (head + "crash 3\nlose 0", "cannot do that"),
                        (head + "crash 3\ntear 2 512 10", "cannot do that"),
                        (head + "crash 3\nloose 2", "'lose'"),
                        (head + "crash 3\ncrash 4", "one 'crash' line"),
                        (head.replace("case 1", "case 2") + "crash 3", "reads only")):
        assert cause in refusal(replay(text))
    recording[1].write_bytes(recording[1].read_bytes().replace(b"before", b"BEFORE"))
    assert "not the recording" in refusal(replay(head + "crash 3"))


def test_the_time_limit_and_an_unwritable_folder_are_noted(check, tmp_path):
    stopped = report(check("--time", "0.000001ms", "--json"), 0)
    assert stopped["crash_states"] == 1 and "stopped early" in stopped["notes"][0]
    (tmp_path / "file").write_text("")
    assert "file" in report(check("--out", "file", "--json"), 1)["violations"][0]["save_error"]


def test_a_mark_reaches_the_check_as_it_is(nilsim, check, tmp_path):
    command = 'test -e a || exit 0; printf %s "$NILSIM_MARK" | tee "$NILSIM_HOST_DIR/mark"; exit 4'
    result = check("--faults", "crash", "--check-command", command, "--json")
    finding, = report(result, 1)["violations"]
    assert finding["invariant"] == "application"
    assert (tmp_path / "mark").read_bytes() == ODD_MARK
    (tmp_path / "mark").unlink()
    replayed = nilsim("replay", tmp_path / finding["case"], cwd="/")
    assert replayed.returncode == 1 and "\x1b" not in replayed.stdout
    assert (tmp_path / "mark").read_bytes() == ODD_MARK
    assert "$NILSIM_HOST_DIR" in refusal(check("--check-command", "./check.sh"))


def test_ctrl_c_ends_a_running_check_and_leaves_no_tree(check, tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    result = check("--faults", "crash", "--check-command", "kill -INT $PPID; sleep 1000", "--json",
                   env={**os.environ, "TMPDIR": str(scratch)})
    assert result.returncode == -signal.SIGINT
    assert "stopped early" in json.loads(result.stdout)["notes"][0]
    assert list(scratch.iterdir()) == []


def test_linux_confirms_a_finding_and_not_a_sound_state(nilsim, linux, recording, tmp_path):
    findings = report(nilsim("trace", "check", *recording, *GUEST, "--json", cwd=tmp_path),
                      1)["violations"]
    assert all(each["confirmed"] for each in findings)
    folder = tmp_path / findings[0]["linux"]["report"]
    assert "entry 2, a write" in (folder / "report.txt").read_text()
    case = tmp_path / findings[0]["case"]
    on_linux = ["replay", case, "--target", "linux", *GUEST, "--json"]
    assert report(nilsim(*on_linux), 1)["violations"][0]["confirmed"]
    case.write_text(case.read_text().partition("\nlose ")[0])
    assert "sound volume" in report(nilsim(*on_linux), 0)["notes"][0]


@pytest.mark.parametrize("synchronous, kinds", [("extra", []),
                                                ("full", ["application/cut/status-3"])])
def test_the_sqlite_example(nilsim, linux, tmp_path, synchronous, kinds):
    recorded = nilsim("trace", "record", *GUEST, "--out", tmp_path / "bank", "--",
                      "./sqlite-bank.sh", "delete", synchronous, cwd=EXAMPLES,
                      stdin=subprocess.DEVNULL)
    assert recorded.returncode == 0, recorded.stderr
    result = report(nilsim("trace", "check", tmp_path / "bank/base.img",
                           tmp_path / "bank/writes.log", *GUEST, "--out", tmp_path, "--json",
                           "--check-command", '"$NILSIM_HOST_DIR"/sqlite-check.sh', cwd=EXAMPLES),
                    len(kinds))
    assert [(each["kind"], each["confirmed"]) for each in result["violations"]] == [
        (kind, True) for kind in kinds]
    assert int(result["notes"][-1].rpartition(" ")[2]) > 9
