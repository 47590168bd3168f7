"""A green campaign counts only because each planted bug turns one red."""
import statistics

from conftest import report

# About what one core runs in 15 seconds.
SEEDS = 120


def test_the_catalogue_has_every_group(nilsim):
    bugs = report(nilsim("bugs", "--json"), 0)["bugs"]
    assert len({bug["name"] for bug in bugs}) == len(bugs) >= 24
    assert len({bug["group"] for bug in bugs}) == 6


def test_every_planted_bug_is_found_by_its_effects_and_replayed(nilsim, tmp_path):
    lengths = []
    invariants = set()
    for bug in report(nilsim("bugs", "--json"), 0)["bugs"]:
        process = nilsim("run", "--bug", bug["name"], "--seeds", SEEDS, "-j", 1, "--out", tmp_path,
                         "--json")
        assert process.returncode == 1, bug["name"]
        found = report(process, 1)
        [violation] = found["violations"]
        assert violation["seed"] == found["runs"]
        assert "internal check" not in str(violation), bug["name"]
        assert violation["operations"] == len(violation["steps"])
        lengths.append(violation["operations"])
        invariants.add(violation["invariant"])

        [again] = report(nilsim("replay", violation["case"], "--json"), 1)["violations"]
        for field in ("invariant", "summary", "expected", "found"):
            assert again[field] == violation[field], bug["name"]
        assert nilsim("replay", violation["case"], "--bug", "none").returncode == 0, bug["name"]
    assert statistics.median(lengths) <= 8
    assert len(invariants) >= 8
