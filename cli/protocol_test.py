"""`--protocol linux`, kinds of finding, and files of known ones. None of it needs a guest."""
from pathlib import Path

import pytest

from conftest import report

CASES = Path(__file__).parent.parent / "docs" / "linux-cases"
RULES = {
    "g1-gap": "segment-flush", "g2-miscount": "segment-flush", "g3-leftover": "new-chain",
    "g4-discard": "discard-flush", "g4-reuse": "segment-flush", "g5-fsync": "inode-sync",
    "g7-unlinked": "roll-forward-guard", "g8-resize": "one-step-resize",
    "g9-superblocks": "superblock-guard", "dirsync": "flag-flush", "recovery-erases": "new-chain",
    "shrink-lost": "one-step-resize",
}
CHMOD = "create /a\nwrite /a 0 64K\nsync\nchmod /a 600\nfsync /a\n"


@pytest.fixture
def run(nilsim, tmp_path):
    def run(*arguments, status):
        return report(nilsim("run", "--protocol", "linux", "--no-confirm", "--json", "--out",
                             tmp_path / "out", *arguments), status)

    return run


@pytest.fixture
def chmod(tmp_path):
    """The arguments for a workload with two faults: a gap in the log, and a lost chmod."""
    (tmp_path / "w").write_text(CHMOD)
    return ["--workload", tmp_path / "w", "--block-size", "4K", "--segment-blocks", 16, "-o",
            "barrier", "--faults", "crash,reorder"]


def kinds(result):
    return [each["kind"] for each in result["violations"]]


def test_generated_workloads_show_the_gaps_of_linux(run, tmp_path):
    (tmp_path / "known").write_text("*\n")
    found = set(kinds(run("--seeds", 50, "--faults", "crash,reorder", "--known", tmp_path / "known",
                          status=0)))
    assert {"mount/gap", "atomicity/gap", "atomicity/overwrite", "atomicity/discard",
            "durability/cut/fsync-of-inode", "mount/cut/estale"} <= found
    assert not [kind for kind in found if "/no-crash" in kind or kind.endswith("-of-data")]


@pytest.mark.parametrize("name", RULES)
def test_one_rule_of_safe_closes_each_gap(nilsim, name):
    case = CASES / f"{name}.case"
    kind, = kinds(report(nilsim("replay", case, "--target", "engine", "--json"), 1))
    assert f"set kind {kind}\n" in case.read_text()
    for protocol, status in [(f"linux,{RULES[name]}", 0), ("linux,one-step-sync", 1), ("safe", 0)]:
        assert nilsim("replay", case, "--protocol", protocol).returncode == status, protocol


def test_one_shrunk_finding_stands_for_each_kind(run, nilsim, chmod):
    result = run(*chmod, "--seeds", 3, "--keep-going", "-j", 2, status=1)
    assert sorted(kinds(result)) == ["atomicity/gap", "durability/cut/fsync-of-inode"]
    for finding in result["violations"]:
        assert (finding["seed"], finding["occurrences"], finding["confirmed"]) == (1, 3, None)
        assert finding["operations"] < CHMOD.count("\n")
        again = report(nilsim("replay", finding["case"], "--json"), 1)
        assert (kinds(again), again["crash_states"] > 0, again["notes"]) == ([finding["kind"]],
                                                                             True, [])
    alone = run(*chmod, "--seeds", 3, "--keep-going", "-j", 1, status=1)
    assert (alone["digest"], alone["violations"]) == (result["digest"], result["violations"])


def test_only_new_findings_fail_a_job(run, chmod, tmp_path):
    known = tmp_path / "known"
    known.write_text("# the log\n*/GAP  # any harm\n")
    result = run(*chmod, "--seeds", 3, "--known", known, status=1)
    assert [(each["kind"], each["known"]) for each in result["violations"]] == [
        ("atomicity/gap", True), ("durability/cut/fsync-of-inode", False)]
    assert result["runs"] == 1

    known.write_text("*/gap\ndurability/cut/fsync-of-data\n")
    run(*chmod, "--known", known, status=1)
    known.write_bytes("*/gap\r\ndurability/*/f*-of-inode".encode("utf-16"))
    assert run(*chmod, "--seeds", 3, "--known", known, status=0)["runs"] == 3


def test_known_gaps_do_not_hide_a_planted_bug(run, tmp_path):
    known = CASES.parent / "examples" / "linux.known"
    run("--seeds", 8, "--known", known, status=0)
    result = run("--seeds", 8, "--known", known, "--bug", "sync-without-flush", status=1)
    assert not result["violations"][-1]["known"]


@pytest.mark.parametrize("line, words", [
    ("durabilty/cut", "known:2: unknown invariant 'durabilty'"),
    ("mount/gaps", "known:2: unknown crash shape 'gaps'"),
    ("mount gap", "known:2: a line holds one kind"),
    ("mount//estale", "known:2: a line holds one kind"),
])
def test_a_mistyped_kind_is_refused(nilsim, tmp_path, line, words):
    (tmp_path / "known").write_text(f"mount\n{line}\n")
    result = nilsim("run", "--known", tmp_path / "known")
    assert result.returncode == 2 and words in result.stderr


@pytest.mark.parametrize("arguments, words", [
    (["--protocol", "bsd"], "there are safe and linux"),
    (["--protocol", "linux,inode-snyc"], "inode-sync"),
    (["--target", "bsd"], "there are engine and linux"),
    (["--target", "linux", "--faults", "eio"], "crash, reorder and tear"),
    (["--target", "linux", "--bug", "sync-without-flush"], "only in the engine"),
    (["--target", "linux", "--protocol", "linux,inode-sync"], "only for the engine"),
    (["--target", "linux", "--kernel", "absent"], "absent"),
    (["--known", "absent"], "absent"),
])
def test_bad_options_name_their_cause(nilsim, arguments, words):
    result = nilsim("run", *arguments)
    assert result.returncode == 2 and words in result.stderr


def test_a_rule_costs_flushes(nilsim, chmod):
    chmod[1].write_text(CHMOD + "chmod /a 700\nfsync /a\nmkdir /d")

    def flushes(protocol, segment_blocks=16):
        result = nilsim("run", *chmod[:5], segment_blocks, "-o", "barrier", "--faults", "none",
                        "--protocol", protocol, "--json")
        return report(result, 0)["sent"]["flushes"]

    assert flushes("linux,segment-flush") > flushes("linux")
    assert flushes("safe,no-inode-sync", 2048) == flushes("safe", 2048) - 2
