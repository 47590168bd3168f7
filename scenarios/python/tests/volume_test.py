"""Scenarios: paths and files, crash states, and what a failure leaves."""
import errno
import io
import json
import os
import pathlib
import random

import pytest

import nilsim

ODD = os.fsdecode(b"#=1 <b>\n\\\xff\xc3\xa9")


def outcome(call, root):
    try:
        return call(root)
    except (OSError, UnicodeError) as error:
        return type(error), getattr(error, "errno", 0)


def opened(path, mode, use):
    with path.open(mode) as file:
        return use(file)


def test_paths_behave_as_pathlibs_do(volume, tmp_path):
    names = ["a", "b", "d", "d/a", "d/e", "d/e/f", "a/x", "d/../b", "d/e/../a", ODD]
    calls = [
        lambda p, q: p.write_text("hé\n" * 3), lambda p, q: p.write_bytes(bytes(range(256)) * 9),
        lambda p, q: p.read_bytes(), lambda p, q: p.mkdir(), lambda p, q: p.rmdir(),
        lambda p, q: p.mkdir(parents=True, exist_ok=True), lambda p, q: p.touch(exist_ok=False),
        lambda p, q: p.unlink(), lambda p, q: p.unlink(missing_ok=True),
        lambda p, q: p.symlink_to(q.name), lambda p, q: p.touch(),
        lambda p, q: p.chmod(p.stat().st_mode | 0o100), lambda p, q: p.samefile(q),
        lambda p, q: opened(p, "r", lambda f: (f.read(2), next(f, None), f.readline(1))),
        lambda p, q: p.replace(q).name, lambda p, q: p.hardlink_to(q),
        lambda p, q: (p.exists(), p.is_file(), p.is_dir(), p.is_file() and p.stat().st_nlink),
        lambda p, q: sorted(each.name for each in p.iterdir()),
        lambda p, q: sorted(str(each.relative_to(p)) for each in p.rglob("[af]")),
        lambda p, q: opened(p, "ab", lambda f: (f.write(b"\0more"), f.tell())),
        lambda p, q: opened(p, "r+b", lambda f: (f.seek(3), f.write(b"a"), f.read(4), f.tell())),
        lambda p, q: opened(p, "r+b", lambda f: f.truncate(7)),
        lambda p, q: opened(p, "rb", lambda f: (f.readline(), list(f))),
        lambda p, q: opened(p, "x", lambda f: f.write("é")),
    ]
    choose = random.Random(1).choice
    seen = set()
    for step in range(3000):
        roots = [root / str(step // 100) for root in (volume.root, tmp_path)]
        for root in roots:
            root.mkdir(exist_ok=True)
        call, one, other = choose(calls), choose(names), choose(names)
        ours, hosts = (outcome(lambda root: call(root / one, root / other), root) for root in roots)
        assert ours == hosts, (calls.index(call), one, other)
        seen.add(ours[1] if isinstance(ours, tuple) and isinstance(ours[0], type) else 0)
    assert seen == {0, errno.ENOENT, errno.EEXIST, errno.EISDIR, errno.ENOTDIR, errno.ENOTEMPTY,
                    errno.EINVAL, errno.EPERM, errno.ELOOP}


def test_patterns_match_as_pathlibs_do(volume, tmp_path):
    for root in volume.root, tmp_path:
        (root / "d/e").mkdir(parents=True)
        for name in "g", "d/g", "d/e/g":
            (root / name).touch()
    for pattern in "./d/*", "d/../*", "*/", "**/**/g", "**", "d/e", "*/*/[fg]":
        ours, hosts = (sorted(str(each.relative_to(root)) for each in root.glob(pattern))
                       for root in (volume.root, tmp_path))
        assert ours == hosts != [], pattern
    for pattern in "", "/d/*":
        with pytest.raises(ValueError):
            volume.root.glob(pattern)


def test_a_starting_images_snapshots_go_by_number(volume):
    (volume / "a").write_text("one")
    assert volume.snapshot("s") / "a" == volume.snapshots["s"] / "a"
    volume.save_image("start.img")
    assert nilsim.Volume(image="start.img").snapshots["2"].files() == {"/a": b"one"}


def test_any_bytes_are_written_and_replayed(volume, command):
    data = random.Random(1).randbytes(600_000)
    (volume / ODD).write_bytes(data)
    (volume / "zeros").write_bytes(bytes(100_000))
    (volume / "link").symlink_to(ODD)
    assert (volume / "link").read_bytes() == data and str((volume / "link").readlink()) == ODD
    assert "write /zeros 0 100000 =\\000" in volume.steps
    pathlib.Path("steps").write_text("\n".join(volume.steps))
    command("image", "mkfs", "again.img", "--size", "4M", "-B", 16)
    command("image", "apply", "again.img", "steps")
    assert nilsim.Volume(image="again.img").files() == volume.files()


def test_an_open_file_outlives_its_name_but_not_a_crash(volume):
    file = (volume / "a").open("w+")
    (volume / "a").unlink()
    json.dump([1], file)
    file.seek(0)
    assert json.load(file) == [1]
    with pytest.raises(TypeError):
        file.write(b"bytes")
    volume.power_cut()
    with pytest.raises(OSError) as raised:
        file.read()
    assert raised.value.errno == errno.EBADF
    file.close()
    with pytest.raises(ValueError, match="closed"):
        file.fsync()


def test_snapshots_and_crash_states_cannot_be_changed(volume):
    (volume / "a").write_text("one")
    for tree in volume.snapshot(ODD), list(volume.crash_states())[-1]:
        assert tree.files() == {"/a": b"one"}
        for change in (lambda: (tree / "a").write_text("x"), (tree / "a").unlink,
                       lambda: (tree / "a").open("r+"), (tree / "b").mkdir):
            assert outcome(lambda _: change(), None)[1] == errno.EROFS
        with pytest.raises(io.UnsupportedOperation):
            (tree / "a").open().write("x")
        with pytest.raises(OSError, match="cross-device"):
            (volume / "a").rename(tree / "b")
    with pytest.raises(FileNotFoundError, match="'/none'"):
        (volume / "none").read_text()


def test_a_mistaken_line_is_no_step(volume):
    for line, cause in ("crate /a", "create"), ("", "one operation"), ("sync\nsync", "one op"):
        with pytest.raises(ValueError, match=cause):
            volume.do(line)
    assert volume.steps == []


@pytest.mark.parametrize("nth", [1, 2, 3])
def test_a_fault_hits_the_request_that_it_is_aimed_at(make_volume, nth):
    volume = make_volume(segment_blocks=128)  # so that each commit is one log

    def calls_until_failure(request, call):
        volume.fail(request, nth, forever=True)
        for count in range(1, 9):
            if outcome(call, None):
                return count

    def commit(_):
        (volume / "a").touch()
        volume.sync()

    assert calls_until_failure("log-write", commit) == nth
    volume.fail("superblock-write", nth, forever=True)
    volume.do("freeze" if nth > 2 else "statfs")  # two copies are marked clean
    assert outcome(lambda _: volume.do("thaw" if nth > 2 else "freeze"), None)[1] == errno.EIO
    assert volume.failed_requests >= 2


def test_looking_at_crashes_changes_nothing(make_volume, tmp_path):
    def image(looks):
        volume = make_volume()
        for name in "ab":
            (volume / name).write_text(name)
            volume.sync()
            assert not looks or volume.check(lambda state: len(state.files()) <= 2) > 0
        volume.save_image("volume.img")
        return (tmp_path / "volume.img").read_bytes()

    assert image(True) == image(False)


def test_marks_say_what_had_returned(volume):
    volume.mark("start")
    (volume / "a").touch()
    volume.sync()
    volume.mark("synced")
    seen = {(tuple(state.marks), (state / "a").exists()) for state in volume.crash_states()}
    assert seen == {((), False), (("start",), False), (("start",), True),
                    (("start", "synced"), True)}
    assert all(state.after("synced") for state in volume.crash_states(since="synced"))


def lose_a_file(volume):
    (volume / "a").write_text("not synced")
    volume.step_clock(10)
    volume.mark("written")
    for state in volume.crash_states(since="written"):
        assert (state / "a").exists(), "it is <gone>\nfor good"


def test_your_failure_saves_a_case_that_the_command_replays(command):
    with pytest.raises(AssertionError) as raised, nilsim.Volume() as volume:
        lose_a_file(volume)
    case, = pathlib.Path("nilsim-out").glob("*.case")
    assert f"nilsim replay {case}" in raised.value.__notes__[0]
    found, = command("replay", case, status=1)["violations"]
    assert found["summary"] == "your check fails: it is <gone>"
    assert command("image", "ls", case.with_suffix(".img"))["files"] == []
    assert "&lt;gone&gt;" in case.with_suffix(".html").read_text()

    # Another engine would have other I/O, and a sync would put it right.
    text = case.read_text()
    case.write_text(text.replace("set crc-seed", "set crc-seed 1 #"))
    assert "searched again" in command("replay", case, status=1)["notes"][0]
    case.write_text(text.replace("clock +10", "sync"))
    command("replay", case)


def test_a_failure_outside_a_loop_saves_the_volume_as_it_is(command):
    with pytest.raises(FileNotFoundError), nilsim.Volume() as volume:
        (volume / "a").write_text("here")
        list(volume.crash_states())
        (volume / "b").read_text()
    case, = pathlib.Path("nilsim-out").glob("*.case")
    assert "FileNotFoundError" in command("replay", case, status=1)["violations"][0]["summary"]
    assert nilsim.Volume(image=case.with_suffix(".img")).files() == {"/a": b"here"}


def test_the_oracles_judge_a_scenario_too(command):
    volume = nilsim.Volume(bug="fsync-without-flush")
    for name in "abc":
        (volume / name).write_text(name)
    (volume / "c").fsync()
    with pytest.raises(nilsim.ViolationError) as raised:
        volume.crash_states()
    found = raised.value.violation
    assert found.invariant == "durability" and found.operations < len(volume.steps)
    assert command("replay", found.case, status=1)["violations"][0]["summary"] == found.summary
    with pytest.raises(nilsim.ViolationError):
        volume.sync()


def read_in_loop(volume):
    for state in volume.crash_states("one"):
        with (volume / "a").open() as file:
            assert (state / "a").read_text() == file.read()


def loop_over_list(volume):
    for state in list(volume.crash_states("one")):
        assert (state / "a").read_text() == (volume / "a").read_text()


def loop_in_loop(volume):
    for state in volume.crash_states("one"):
        found = (state / "a").read_text()
        assert found in {(other / "a").read_text() for other in volume.crash_states("two")}


def all_of_them(volume):
    assert all((state / "a").read_text() == "2" for state in volume.crash_states("one"))


def fail_as_pytest_does(volume):
    for state in volume.crash_states("one"):
        pytest.fail((state / "a").read_text())


def fail_after_any(volume):
    assert any((state / "a").read_text() == "1" for state in volume.crash_states("one"))
    assert (volume / "a").read_text() == "3"


@pytest.mark.parametrize("fail, saved", [
    (read_in_loop, b"1"), (loop_over_list, b"1"), (loop_in_loop, b"1"), (all_of_them, b"1"),
    (fail_as_pytest_does, b"1"), (fail_after_any, b"2")])
def test_the_state_that_is_saved_is_the_one_that_failed(fail, saved):
    with pytest.raises((AssertionError, pytest.fail.Exception)), nilsim.Volume() as volume:
        for text, mark in ("1", "one"), ("2", "two"):
            (volume / "a").write_text(text)
            volume.sync()
            volume.mark(mark)
        fail(volume)
    image, = pathlib.Path("nilsim-out").glob("*.img")
    assert nilsim.Volume(image=image).files() == {"/a": saved}
