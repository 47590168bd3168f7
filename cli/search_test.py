"""What campaigns reach: marks, profiles, faults, j-lang and the exhaustive search."""
import pathlib
import re

import pytest

from conftest import report

JLANG = "# define\ntest\nfoo\n# run\nopen foo O_RDWR|O_CREAT 0777\n{}\nfsync foo\nclose foo\n"


def test_the_default_campaign_reaches_every_mark_and_fault(nilsim):
    result = report(nilsim("run", "--json"), 0)
    assert [name for name, count in result["marks"].items() if count == 0] == []
    assert len(result["marks"]) >= 40
    assert all(result["reached"].values()) and all(result["intervals"].values())


def test_a_short_campaign_says_what_it_missed(nilsim):
    text = nilsim("run", "--seeds", 12, "--faults", "crash").stdout
    reached, total = map(int, re.search(r"rare paths reached: (\d+) of (\d+)", text).groups())
    assert 0 < reached < total


@pytest.mark.parametrize("profile, mark", [
    ("metadata", "directory-indexed"),
    ("overwrite", "roll-forward"),
    ("snapshots", "kept-for-snapshot"),
    ("cleaner-pressure", "emergency-cleaning"),
    ("full-disk", "no-space"),
    ("deep-trees", "three-level-tree"),
])
def test_a_profile_reaches_what_it_is_named_for(nilsim, profile, mark):
    result = report(nilsim("run", "--profile", profile, "--seeds", 8, "--faults", "crash",
                           "--json"), 0)
    assert result["marks"][mark] > 0


def test_the_yardstick_holds_enough_data(nilsim):
    result = report(nilsim("run", "--profile", "small", "--seeds", 10, "--json"), 0)
    assert result["reached"]["live_bytes_over_states"] >= 131072 * result["crash_states"]
    assert 7 <= round(result["reached"]["files_over_states"] / result["crash_states"]) <= 9


@pytest.mark.parametrize("fault, counter", [
    ("eio", "failed_requests"),
    ("rot", "breach_states"),
    ("lost", "breach_states"),
    ("misdirect", "breach_states"),
    ("lying-flush", "breach_states"),
])
def test_a_fault_strikes_a_given_workload_only_if_asked_for(nilsim, tmp_path, fault, counter):
    (tmp_path / "w").write_text("create /a\nwrite /a 0 90K\nsync\nwrite /a 0 4K\nremount\n")
    arguments = ("run", "--workload", tmp_path / "w", "--seeds", 10, "--json")
    assert report(nilsim(*arguments), 0)["reached"][counter] == 0
    assert report(nilsim(*arguments, "--faults", fault), 0)["reached"][counter] > 0


def test_a_case_may_name_a_breach(nilsim, tmp_path):
    found = report(nilsim("run", "--bug", "fsync-without-flush", "--out", tmp_path, "--json"), 1)
    text = open(found["violations"][0]["case"]).read()
    for breach in ("rot 0 9", "vanish 0", "misdirect 0 5"):
        (tmp_path / "b.case").write_text(re.sub(r"(?m)^lose .*", breach, text))
        assert report(nilsim("replay", tmp_path / "b.case", "--json"),
                      0)["reached"]["breach_states"] == 1


@pytest.mark.parametrize("case", sorted(pathlib.Path(__file__).parent.glob("testdata/fixed/*")))
def test_what_a_campaign_once_found_stays_fixed(nilsim, case):
    assert report(nilsim("replay", case, "--json"), 0)["operations"] > 0


def test_jlang_files_run_or_are_counted_as_skipped(nilsim, tmp_path):
    lines = ("mmapwrite foo 0 8192", "falloc foo 0 0 10", "fsetxattr foo")
    for number, line in enumerate(lines):
        (tmp_path / f"j-lang{number}").write_text(JLANG.format(line))
    files = sorted(tmp_path.iterdir())
    result = report(nilsim("run", "--workload", *files, "--json"), 0)
    assert (result["runs"], result["skipped"]) == (1, 2) and result["crash_states"] > 10
    result = report(nilsim("run", "--workload", files[1], "--time", "1h", "--json"), 0)
    assert (result["runs"], result["skipped"]) == (0, 1)


def test_every_workload_of_two_operations_passes(nilsim):
    assert report(nilsim("run", "--exhaustive", 2, "--json", timeout=600), 0)["runs"] == 9170


@pytest.mark.parametrize("bug", ["fsync-skips-names", "cleaner-ignores-snapshots"])
def test_the_exhaustive_search_finds_bugs(nilsim, tmp_path, bug):
    assert nilsim("run", "--exhaustive", 2, "--bug", bug, "--out", tmp_path).returncode == 1
