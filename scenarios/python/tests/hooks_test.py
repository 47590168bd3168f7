"""Policies, generators and invariants in Python."""
import pathlib

import numpy
import pytest

import nilsim

SMALL_LAB = dict(segments=64, segment_blocks=16, seeds=1, utilization=0.6, warm_up=1, measure=1)
PRESSURE = dict(profile="cleaner-pressure", faults="crash", seed=1)


def emptiest_first(segments):
    return sorted(segments, key=lambda segment: segment.live_blocks)


class Alternating:
    def __init__(self):
        self.calls = 0

    def __call__(self, segments):
        self.calls += 1
        return [segment.number for segment in segments[::(-1) ** self.calls]]


def unsynced_files(random):
    for name in range(random.randint(2, 4)):
        yield from (f"create /{name}", "clock +10", f"write /{name} 0 100")


def no_file_is_empty(state):
    assert all(state.files().values()), "a file is empty"


@pytest.mark.parametrize("model", ["ideal", "engine"])
def test_a_policy_in_python_matches_the_same_one_of_ours(model):
    ours, yours, oldest, none, other = nilsim.compare_cleaners(
        model=model, workload="hot-cold", **SMALL_LAB,
        policy=["greedy", emptiest_first, "oldest", lambda _: [], lambda all: all[::-1]]).results
    assert yours == {**ours, "policy": "emptiest_first"}
    # Ours does not wait to count the live blocks.
    assert none == {**oldest, "policy": "<lambda>", "stalled": none.stalled}
    assert other.policy != none.policy and ours.moved != oldest.moved


def test_a_case_holds_what_the_policy_answered(command):
    def is_early(state):
        assert state.step < 100, "far enough"

    found, = nilsim.run(seed=1, size="1100K", segment_blocks=16, block_size=4096, faults="crash",
                        cleaner=Alternating, invariants=is_early,
                        generator=lambda _: ["create /a", *["write /a 0 30000", "sync"] * 60]
                        ).violations
    case = pathlib.Path(found.case)
    assert command("replay", case, status=1)["notes"] == []
    lines = case.read_text().splitlines()
    case.write_text("\n".join(line for line in lines if not line.startswith("rank")))
    assert "not what the case recorded" in command("replay", case, status=1)["notes"][0]


def test_an_invariant_finds_what_the_oracles_allow(command):
    assert nilsim.run(seeds=2, generator=unsynced_files).ok
    results = [nilsim.run(seeds=4, generator=unsynced_files, invariants=[no_file_is_empty],
                          keep_going=True, jobs=jobs) for jobs in (1, 2)]
    assert results[0].digest == results[1].digest and len(results[0].violations) == 4
    found = results[0].violations[0]
    assert found.summary.startswith("your check fails: a file is empty")
    assert found.kind.startswith("application/") and found.kind.endswith("/no-file-is-empty")
    assert command("replay", found.case, status=1)["violations"][0]["summary"] == found.summary


@pytest.mark.parametrize("invariant", [
    lambda _: numpy.bool_(False), lambda _: 0, lambda _: pytest.fail("no")])
def test_an_invariant_fails_by_any_false_value(invariant):
    assert not nilsim.run(seed=1, length=3, invariants=invariant).ok


def test_a_campaign_is_not_resumed_with_another_hook():
    def at_most(steps):
        return lambda state: state.step <= steps

    options = dict(seed=1, length=5, resume=True)
    assert nilsim.run(invariants=at_most(99), **options).ok
    assert nilsim.run(invariants=at_most(99), **options).ok
    for other in at_most(1), lambda state: False:
        with pytest.raises(ValueError, match="cannot resume"):
            nilsim.run(invariants=other, **options)


def test_a_generators_failing_operations_get_a_note():
    note, = nilsim.run(seeds=2, generator=lambda _: ["write /typo 0 1"]).notes
    assert "1 of 1 operations failed" in note


def test_our_workloads_are_shrunk_for_an_invariant():
    def has_no_directory(state):
        return not any(each.is_dir() for each in state.root.iterdir())

    found, = nilsim.run(seeds=9, profile="metadata", invariants=has_no_directory).violations
    assert found.operations == 1 and found.steps[0].startswith("mkdir")


def test_a_generated_workload_can_be_compared():
    def overwrite(random):
        yield "create /a"
        yield from (f"write /a {4096 * random.randrange(100)} 4096" for _ in range(2000))

    row, = nilsim.compare_cleaners(model="ideal", policy="greedy", workload=overwrite,
                                   utilization=0.8, seeds=1).results
    assert row.workload == "overwrite" and row.write_amplification > 1


@pytest.mark.parametrize("options, error, cause", [
    (dict(cleaner=lambda _: 1 / 0, **PRESSURE), ZeroDivisionError, "division"),
    (dict(cleaner=lambda _: None, **PRESSURE), TypeError, "returned None"),
    (dict(cleaner=lambda _: [-1], **PRESSURE), ValueError, "chose -1"),
    (dict(invariants=lambda state: state.typo), AttributeError, "typo"),
    (dict(invariants=lambda state: (False for _ in "a")), TypeError, "checks nothing"),
    (dict(invariants=no_file_is_empty, faults="none"), ValueError, "would never be called"),
    (dict(invariants="fsck"), TypeError, "is a function"),
    (dict(generator=lambda _: {}["key"]), KeyError, "key"),
    (dict(generator=lambda _: ["sync", "crate /a"]), ValueError, "seed 1, line 2: unknown"),
    (dict(generator=lambda _: []), ValueError, "is empty"),
    (dict(generator=unsynced_files, exhaustive=1), ValueError, "takes the place"),
    (dict(invariants=no_file_is_empty, target="linux"), ValueError, "only on the engine"),
])
def test_a_mistake_in_a_hook_is_raised_and_is_no_finding(tmp_path, options, error, cause):
    with pytest.raises(error, match=cause):
        nilsim.run(**options)
    assert not list(tmp_path.glob("**/*.case"))


def test_an_invariant_cannot_keep_its_state():
    kept = []
    nilsim.run(seed=1, generator=unsynced_files, invariants=kept.append)
    with pytest.raises(ValueError, match="only until it returns"):
        kept[0].files()


def test_a_policy_cannot_use_the_volume_that_it_cleans():
    volume = nilsim.Volume(segment_blocks=16, cleaner=lambda _: volume.files())
    (volume / "a").write_bytes(bytes(200_000))
    with pytest.raises(RuntimeError, match="in use"):
        volume.clean(1)
