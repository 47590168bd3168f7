"""nilsim trace record. Each recording boots a guest, so each test asks several things of one."""
import json
import os
import subprocess
import sys
import time

import pytest

from conftest import report

KERNEL = os.environ.get("NILSIM_TEST_KERNEL")
RECORD = ["trace", "record", *(["--kernel", KERNEL] if KERNEL else [])]
SMALL = ["--size", "8M", "-B", "16"]


@pytest.fixture
def record(nilsim, tmp_path):
    """Records into nilsim-recording in the test's folder."""
    def run(*arguments, **options):
        options.setdefault("stdin", subprocess.DEVNULL)
        result = nilsim(*RECORD, *arguments, cwd=tmp_path, **options)
        if "the guest did not start" in result.stderr or "user-mode-linux" in result.stderr:
            assert os.environ.get("NILSIM_REQUIRE_LINUX") != "1", result.stderr
            pytest.skip(result.stderr)
        return result

    return run


def script(path, text):
    path.write_text(text)
    path.chmod(0o755)


def entries(nilsim, log):
    return report(nilsim("trace", "show", log, "--json"), 0)["entries"]


def test_a_program_gets_its_words_and_its_writes_are_kept(record, nilsim, tmp_path):
    script(tmp_path / "my tool", f"""#!{sys.executable}
import json, os, subprocess, sys
assert os.getcwd() == os.environ["NILSIM_MOUNT"]
with open("saved", "w") as file:
    file.write(sys.stdin.read() + open(os.environ["NILSIM_HOST_DIR"] + "/input").read())
    file.flush()
    subprocess.run(["nilsim-mark", "before \\\\ fsync"], check=True)
    os.fsync(file.fileno())
subprocess.run(["nilsim-mark", "after"], check=True)
print(json.dumps(sys.argv[1:]))
print("to stderr", file=sys.stderr)
""")
    (tmp_path / "input").write_text("precious;")
    words = ["a b", "", "[x,y]", "{}", "--", "--json", "$HOME", "*", "'\"\n", "check", "é"]
    with open(tmp_path / "input") as stdin:
        result = record("--", "./my tool", *words, stdin=stdin)
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout) == words
    assert result.stderr.startswith("to stderr\ncommand   succeeded\n")

    base, log = (tmp_path / "nilsim-recording" / name for name in ("base.img", "writes.log"))
    assert base.stat().st_size == 256 << 20
    assert base.stat().st_blocks * 512 < 1 << 20 and log.stat().st_size < 1 << 20
    order = [each.get("mark") or each["kind"] for each in entries(nilsim, log)]
    assert order[order.index("before \\ fsync"):order.index("after")][-2:] == ["write", "flush"]
    assert log.read_bytes().count(b"precious;precious;") == 1
    assert report(nilsim("trace", "check", base, log, "--faults", "crash", "--json"),
                  0)["crash_states"] > 1


def test_a_failing_command_cannot_touch_the_host_and_is_still_recorded(record, image, tmp_path):
    image.apply("create old; write old 0 5")
    before = image.path.read_bytes()
    (tmp_path / "kept").write_text("as it was")
    result = record("--image", image.path, "--json", "--", "sh", "-c", """
        test -s old || exit 9
        mount -o remount,rw /
        echo changed >"$NILSIM_HOST_DIR/kept"
        touch "$NILSIM_HOST_DIR/new"
        echo scratch >"$TMPDIR/file" && cat "$TMPDIR/file"
        nilsim-mark two words
        sleep 1000 >busy &
        exit 3""")
    found = report(result, 1)
    assert (found["status"], found["guest_failure"], found["marks"]) == (3, None, 0)
    assert found["writes"] > 0
    assert "scratch\n" in result.stderr and "nilsim-mark: give one text" in result.stderr
    assert (tmp_path / "kept").read_text() == "as it was" and not (tmp_path / "new").exists()
    assert image.path.read_bytes() == before == (tmp_path / found["base"]).read_bytes()


def test_a_recording_is_replaced_only_when_asked_and_by_a_whole_one(record, nilsim, tmp_path):
    log = tmp_path / "out" / "writes.log"
    log.parent.mkdir()
    log.write_text("earlier")
    refused = record("--out", "out", "--", "true")
    assert refused.returncode == 2 and "out/writes.log exists" in refused.stderr
    missing = record(*SMALL, "--out", "out", "--force", "--", "no-such-\033program")
    assert missing.returncode == 2
    assert "cannot run the command: no-such-\\033program: No such file" in missing.stderr
    assert os.listdir(log.parent) == ["writes.log"] and log.read_text() == "earlier"

    stuck = record(*SMALL, "--out", "out", "--force", "--timeout", "100ms", "--", "sleep", "1000")
    assert stuck.returncode == 1 and "was killed at the time limit" in stuck.stderr
    assert entries(nilsim, log)[-1]["mark"] == "dm-log-writes-end"


def test_nothing_outlives_a_kill(record, tmp_path):
    def guests():
        links = (f"/proc/{name}/cwd" for name in os.listdir("/proc") if name.isdigit())
        return [link for link in links if working_folder(link).startswith(str(temporary))]

    def working_folder(link):
        try:
            return os.readlink(link)
        except OSError:
            return ""

    temporary = tmp_path / "temporary"
    temporary.mkdir()
    command = [os.path.abspath(os.environ["NILSIM"]), *RECORD, *SMALL, "--", "sh", "-c",
               "echo running; sleep 1000"]
    with subprocess.Popen(command, cwd=tmp_path, env={**os.environ, "TMPDIR": str(temporary)},
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as process:
        first_line, running = process.stdout.readline(), guests()
        process.kill()
    if not first_line:
        record(*SMALL, "--", "true")  # skips if no guest boots here
    assert first_line == b"running\n" and running
    for _ in range(600):
        if not guests() and not os.listdir(temporary):
            break
        time.sleep(0.1)
    assert (guests(), os.listdir(temporary)) == ([], [])


@pytest.mark.parametrize("arguments, reason", [
    ([], "give the command to record after '--'"),
    (["ls", "-l"], "the command goes after '--'"),
    (["--"], "give the command to record after '--'"),
    (["--size", "1K", "--", "true"], "small"),
    (["--image", "absent", "--", "true"], "absent"),
    (["--image", "absent", "--size", "8M", "--", "true"], "brings its own geometry"),
    (["--options", "fast", "--", "true"], "'fast'"),
    (["--input", "absent", "--", "true"], "cannot read absent"),
    (["--kernel", "absent", "--", "true"], "there is no kernel at absent"),
    (["--kernel", "1.0", "--", "true"], "run 'ci/fetch-kernel 1.0'"),
])
def test_bad_input_is_named_and_leaves_nothing(nilsim, tmp_path, arguments, reason):
    result = nilsim("trace", "record", *arguments, cwd=tmp_path)
    assert result.returncode == 2 and reason in result.stderr
    assert not os.listdir(tmp_path)
