"""The image commands that deal in files: ls, cat, mtree, extract, diff and history."""
import hashlib
import os
import stat
import struct

import pytest

TREE = ("mkdir /d; create /d/file 640; write /d/file 0 5000 7; utimes /d/file 1500000000.25;"
        "link /d/file /twin; symlink d/file /link; utimes /link 1400000000; mknod /pipe fifo 600;"
        "chmod /d 2750; utimes /d 1300000000;")

# Only the latest log's checksum is verified on opening, so damage must lie in an earlier one.
SETTLE = "; mkdir /later; sync; chmod /later 700"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def rename_in_place(image, old, new):
    """Changes a name in every directory block, as no file system would."""
    image.path.write_bytes(image.path.read_bytes().replace(old, new))


def lost(image, *arguments):
    return {each["path"]: each["reason"]
            for each in image.json("extract", *arguments, status=1)["lost"]}


def test_ls_cat_and_mtree_agree(image):
    image.apply(TREE)
    assert image.run("ls", "-R").stdout == "d\nd/file\nlink\npipe\ntwin\n"
    assert image.run("ls", "-l", "/d").stdout.split() == [
        "-rw-r-----", "2", "0", "0", "5000", "2017-07-14", "02:40:00", "file"]
    contents = image.cat("/link")
    assert len(contents) == 5000
    assert ("./twin type=file mode=0640 uid=0 gid=0 nlink=2 time=1500000000.250000000 size=5000 "
            f"sha256={hashlib.sha256(contents).hexdigest()}\n") in image.run("mtree").stdout


def test_names_stay_text(image, out):
    image.apply("checkpoint before; create /日本語; create /a\\033[2J\\012\\377; checkpoint after")
    names = ["a\\033[2J\\012\\377", "日本語"]
    assert image.run("ls").stdout.splitlines() == names
    assert [each["name"] for each in image.json("ls")["files"]] == names
    assert [each["path"][1:] for each in image.json("diff", 1, 2, status=1)["changes"][1:]] == names
    assert "/" + names[0] in image.run("diff", 1, 2, status=1).stdout
    image.run("extract", out)
    assert sorted(os.listdir(bytes(out))) == [b"a\x1b[2J\n\xff", "日本語".encode()]


def test_extract_keeps_modes_times_and_links(image, out):
    image.apply(TREE)
    image.run("extract", out)
    file, directory = (out / "d/file").stat(), (out / "d").stat()
    assert (out / "d/file").read_bytes() == image.cat("/d/file")
    assert (file.st_mode, file.st_mtime) == (stat.S_IFREG | 0o640, 1500000000.25)
    assert (directory.st_mode, directory.st_mtime) == (stat.S_IFDIR | 0o2750, 1300000000)
    assert (out / "twin").stat().st_ino == file.st_ino
    assert (os.readlink(out / "link"), (out / "link").lstat().st_mtime) == ("d/file", 1400000000)
    assert (out / "pipe").stat().st_mode == stat.S_IFIFO | 0o600


def test_extract_keeps_holes(image, out):
    image.apply("create /sparse; write /sparse 1G 3000; truncate /sparse 64G")
    assert image.json("extract", out)["bytes"] == 3072
    status = (out / "sparse").stat()
    assert status.st_size == 64 << 30 and status.st_blocks < 100


def test_extract_keeps_owners_and_devices_or_says_so(image, out):
    image.apply("create /tool; chown /tool 1234 5678; chmod /tool 4755; mknod /null char 666 1 3")
    result = image.json("extract", out)
    tool = (out / "tool").stat()
    expected = (False, 0o755) if result["owners_not_kept"] else (True, 0o4755)
    assert ((tool.st_uid, tool.st_gid) == (1234, 5678), stat.S_IMODE(tool.st_mode)) == expected
    assert (result["devices_not_made"] == ["/null"]
            or (out / "null").stat().st_rdev == os.makedev(1, 3))


def test_extract_takes_a_path_from_a_plain_checkpoint(image, out):
    labels = image.apply(TREE + "checkpoint old; unlink /d/file; unlink /twin")
    image.run("extract", out, "--cp", labels["old"], "/d/")
    image.run("extract", out, "--cp", labels["old"], "twin")
    assert sorted(str(path.relative_to(out)) for path in out.rglob("*")) == ["d", "d/file", "twin"]
    assert (out / "twin").read_bytes() == image.cat("/twin", "--cp", labels["old"])


def test_extract_overwrites_nothing_and_follows_no_link(image, out, tmp_path):
    image.apply("mkdir /d; create /d/a; create /dangling; create /mine; mkdir /both;"
                "create /both/new")
    outside = tmp_path / "outside"
    outside.mkdir()
    (out / "both").mkdir(0o700, parents=True)
    (out / "d").symlink_to(outside)
    (out / "dangling").symlink_to(outside / "b")
    (out / "mine").write_text("mine")
    assert list(lost(image, out)) == ["/d", "/dangling", "/mine"]
    assert list(outside.iterdir()) == [] and (out / "mine").read_text() == "mine"
    assert (out / "both/new").exists() and stat.S_IMODE((out / "both").stat().st_mode) == 0o700


def test_extract_is_not_led_out_by_a_name_used_twice(image, out, tmp_path):
    outside = tmp_path / "outside"
    outside.mkdir()
    image.apply(f"symlink {outside} /same-1; mkdir /same-2; create /same-2/planted" + SETTLE)
    rename_in_place(image, b"same-2", b"same-1")
    assert "has this name too" in lost(image, out)["/same-1"]
    assert list(outside.iterdir()) == []


def test_extract_is_not_led_out_by_a_slash(image, out, tmp_path):
    image.apply("mkdir /d; create /d/up-up-planted" + SETTLE)
    rename_in_place(image, b"up-up-planted", b"../../planted")
    assert "impossible name" in lost(image, out)["/d"]
    assert not (tmp_path / "planted").exists() and (out / "later").is_dir()


def test_extract_ends_on_a_directory_loop(image, out):
    image.apply("mkdir /d; mkdir /d/loop" + SETTLE)
    image.patch(image.block_of("/d") + 32, struct.pack("<Q", 2))
    assert "another name" in lost(image, out)["/d/loop"]
    assert "second name" in image.run("mtree", status=1).stderr


def test_extract_saves_the_rest_of_a_damaged_directory(image, out):
    names = {f"{number:0100}" for number in range(30)}
    image.apply("mkdir /d" + "".join(f"; create /d/{name}" for name in sorted(names)) + SETTLE)
    offset = image.block_of("/d", 1)
    block = image.read(offset, image.BLOCK)
    image.patch(offset, bytes(image.BLOCK))
    assert "bytes 1024 to 2047 cannot be read" in lost(image, out)["/d"]
    assert set(os.listdir(out / "d")) == {name for name in names if name.encode() not in block}


def test_extract_saves_the_rest_of_a_damaged_file(image, out):
    labels = image.apply("create /a; write /a 0 20K; checkpoint first" + SETTLE)
    contents = image.cat("/a")
    pointers = image.block_of("/a", node=True) + 520
    image.patch(pointers + 8 * 3, struct.pack("<Q", 1 << 40))
    assert "bytes 3072 to 4095 cannot be read" in lost(image, out, "--cp", labels["first"])["/a"]
    assert (out / "a").read_bytes() == contents[:3072] + bytes(1024) + contents[4096:]


def test_diff_names_what_changed(image):
    labels = image.apply(
        TREE + "create /same; write /same 0 9000 1; utimes /same 5; create /gone; checkpoint a;"
        "write /same 0 9000 1; utimes /same 5; unlink /gone; mkdir /new; chown /d 1 1;"
        "write /twin 4999 1 8; utimes /twin 1500000000.25; unlink /pipe; create /pipe;"
        "unlink /link; symlink twin /link; checkpoint b")
    assert image.run("diff", labels["a"], labels["b"], status=1).stdout == (
        "modified / (mtime)\n"
        "modified /d/ (owner)\n"
        "modified /d/file (contents)\n"
        "removed  /gone\n"
        "modified /link (target, mtime)\n"
        "added    /new/\n"
        "modified /pipe (type)\n"
        "modified /twin (contents)\n")
    assert image.json("diff", labels["b"], labels["b"])["changes"] == []


def test_diff_takes_a_hole_for_zeros(image):
    labels = image.apply("create /a; truncate /a 1T; utimes /a 5; checkpoint hole;"
                         "write /a 1G 4096 0; utimes /a 5; checkpoint zeros")
    assert image.run("diff", labels["hole"], labels["zeros"]).stdout == ""


def test_history_follows_a_path_through_its_life(image):
    at = image.apply("create /a; checkpoint made; write /a 0 10; checkpoint written; create /b;"
                     "snapshot same; unlink /a; checkpoint gone; mkdir /a; checkpoint again")
    history = image.json("history", "/a")["history"]
    assert [(each["from"], each["change"], each["snapshots"]) for each in history] == [
        (at["made"], "added", []), (at["written"], "modified", [at["same"]]),
        (at["gone"], "removed", []), (at["again"], "added", [])]
    assert (history[1]["to"], history[1]["size"]) == (at["same"], 10)
    assert f"modified (contents, mtime); snapshot {at['same']}" in image.run("history", "a").stdout


def test_history_goes_past_a_damaged_checkpoint(image):
    image.apply("mkdir /d; create /d/a; sync; create /d/b; sync")
    damaged = image.block_of("/d")
    image.apply("unlink /d/a")
    image.patch(damaged, bytes(image.BLOCK))
    history = image.json("history", "/d/a", status=1)["history"]
    assert [each["change"] for each in history] == ["added", "unreadable", "removed"]
