"""nilsim image mutate, pack and unpack, and every reading command on what they make."""
import hashlib

import pytest

from conftest import Image


@pytest.fixture
def used(image):
    image.apply("mkdir /d; create /d/a; write /d/a 0 90K; symlink d/a /s; snapshot one;"
                "link /d/a /b; truncate /b 20K; sync")
    return image


def digest(path):
    return hashlib.sha256(path.read_bytes()).digest()


def test_a_mutant_depends_only_on_its_seed_and_the_image_stays(used, tmp_path):
    before = digest(used.path)
    many = used.json("mutate", "--seed", 5, "--seeds", 3, "--out", tmp_path / "many")["mutants"]
    used.run("mutate", tmp_path / "one.img", "--seed", 6)
    assert [each["seed"] for each in many] == [5, 6, 7]
    assert digest(tmp_path / "one.img") == digest(tmp_path / "many" / "mutant-6.img")
    assert len({before, *map(digest, (tmp_path / "many").iterdir())}) == 4
    assert digest(used.path) == before


def test_the_report_says_what_changed_and_the_checksums_hold(nilsim, used, tmp_path):
    mutants = used.json("mutate", "--seeds", 30, "--part", "Directory", "--out", tmp_path / "out")
    rules = set()
    for each in mutants["mutants"]:
        mutant = Image(nilsim, each["path"])
        change = each["changes"][-1]
        if change["structure"] != "directory record":
            continue
        size = {"inode": 8, "rec_len": 2, "name": 4}.get(change["field"], 1)
        assert used.read(change["offset"], size) == change["before"].to_bytes(size, "little")
        assert mutant.read(change["offset"], size) == change["after"].to_bytes(size, "little")
        checked = nilsim("image", "check", "--scrub", mutant.path).stdout
        rules |= {line.rpartition("[")[2] for line in checked.splitlines() if line.endswith("]")}
    assert "directory-record]" in rules and "log-checksum]" not in rules


def test_every_reading_command_survives_mutants(nilsim, used, tmp_path):
    statuses = set()
    mutants = used.json("mutate", "--seeds", 25, "--changes", 4, "--out", tmp_path / "out")
    for each in mutants["mutants"]:
        for command in (["info", "--html"], ["check"], ["ls", "-lR"], ["space"], ["lssu", "-l"],
                        ["mtree", "--max-holes", "1M"], ["history", "/b"], ["dumpseg", 1],
                        ["extract", tmp_path / f"files-{each['seed']}"]):
            statuses.add(nilsim("image", command[0], each["path"], *command[1:]).returncode)
    assert {0, 1} <= statuses <= {0, 1, 2}


def test_an_image_packs_small_and_unpacks_whole(nilsim, used, tmp_path):
    used.run("pack", tmp_path / "input")
    assert nilsim("image", "unpack", tmp_path / "input", tmp_path / "back.img").returncode == 0
    assert (tmp_path / "input").stat().st_size < used.path.stat().st_size / 20
    assert digest(tmp_path / "back.img") == digest(used.path)


@pytest.mark.parametrize("arguments, cause", [
    (["mutate", "volume.img"], "never changed"),
    (["pack", "volume.img"], "never changed"),
    (["mutate", "a.img", "--seeds", 2], "need a folder"),
    (["mutate", "--part", "mop"], "did you mean 'map'"),
    (["mutate", "--changes", 0], "at least 1"),
    (["mutate", "missing/a.img"], "cannot create")])
def test_bad_requests_name_their_cause(used, tmp_path, arguments, cause):
    before = digest(used.path)
    assert cause in used.run(*arguments, status=2, cwd=tmp_path).stderr
    assert digest(used.path) == before


def test_a_foreign_file_is_not_mutated(blank, tmp_path):
    blank.path.write_bytes(b"text\n" * 9000)
    assert "not a NILFS2 volume" in blank.run("mutate", status=2, cwd=tmp_path).stderr
    assert list(tmp_path.iterdir()) == [blank.path]
