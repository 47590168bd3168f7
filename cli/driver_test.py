"""`run --target linux` and confirmation, on the real driver. NILSIM_TEST_KERNEL names a kernel."""
import os
from pathlib import Path

import pytest

from conftest import report

CASES = Path(__file__).parent.parent / "docs" / "linux-cases"
KERNEL = ["--kernel", name] if (name := os.environ.get("NILSIM_TEST_KERNEL")) else []
IS_FULL = os.environ.get("NILSIM_LINUX_FULL") == "1"
SAMPLE = ["g1-gap", "g4-reuse", "g5-fsync", "g7-unlinked"]

pytestmark = pytest.mark.usefixtures("linux")


@pytest.fixture
def run(nilsim, tmp_path):
    def run(*arguments, status, operations=None):
        if operations:
            (tmp_path / "w").write_text(operations.replace(";", "\n"))
            arguments += ("--workload", tmp_path / "w", "--block-size", "4K", "--segment-blocks",
                          16, "-o", "barrier,order=relaxed")
        return report(nilsim("run", "--json", "--out", tmp_path / "out", "-j", 1, *KERNEL,
                             *arguments, timeout=900), status)

    return run


@pytest.mark.parametrize("name", sorted(p.stem for p in CASES.iterdir()) if IS_FULL else SAMPLE)
def test_linux_confirms_each_documented_fault(nilsim, name):
    finding, = report(nilsim("replay", CASES / f"{name}.case", "--json", *KERNEL), 1)["violations"]
    assert finding["confirmed"] and finding["linux"]["kernel"]


def test_generated_workloads_have_only_the_known_faults(run):
    result = run("--target", "linux", "--seeds", 150 if IS_FULL else 10, "--known",
                 CASES.parent / "examples" / "linux.known", status=0)
    assert result["crash_states"] > 1000 and result["reached"]["restarts"] > 0
    assert len(result["violations"]) > 4


def test_a_finding_on_the_driver_is_shrunk_confirmed_and_replayed(run, nilsim):
    steps = "mkdir /d;create /a;write /a 0 9;sync;stat /a;chmod /a 600;fsync /a;rmdir /d"
    result = run("--target", "linux", "--faults", "crash", status=1, operations=steps)
    finding, = result["violations"]
    assert (finding["kind"], finding["confirmed"]) == ("durability/cut/fsync-of-inode", True)
    assert finding["operations"] <= 4
    assert (Path(finding["linux"]["report"]) / "show-fault.py").exists()
    again = report(nilsim("replay", finding["case"], "--json", *KERNEL), 1)
    assert again["notes"] == [] and again["violations"][0]["confirmed"]


def test_sound_steps_pass_on_the_driver(run):
    result = run("--target", "linux", "--faults", "crash", status=0, operations=(
        "create /a;write /a 0 9K;fsync /a;snapshot s;write /a 0 4K;fdatasync /a;power-cut;stat /a;"
        "write /a 0 1;fiemap /a;sync;clean 2;lscp;freeze;create /b;thaw;remount;read /a 0 9K"))
    assert result["reached"]["rolled_forward_states"] > 0
    assert any("not run on Linux, first 'fiemap /a'" in note for note in result["notes"])


def test_a_finding_of_the_emulation_is_confirmed(run):
    finding, = run("--protocol", "linux", "--faults", "crash,reorder", status=1,
                   operations="create /a;write /a 0 64K;sync")["violations"]
    assert finding["confirmed"] and any("NILFS" in line for line in finding["linux"]["messages"])


def test_a_bug_that_linux_lacks_is_not_confirmed(run, nilsim):
    finding, = run("--bug", "sync-without-flush", "--faults", "crash,reorder", status=1,
                   operations="create /a;sync;mkdir /d")["violations"]
    again, = report(nilsim("replay", "--target", "linux", finding["case"], "--json", *KERNEL),
                    1)["violations"]
    assert again["confirmed"] is False and again["linux"]["report"] is None


def test_a_guest_that_passes_its_time_limit_is_a_finding(run, tmp_path):
    (tmp_path / "known").write_text("*")
    result = run("--target", "linux", "--hang-after", "1ms", "--known", tmp_path / "known",
                 status=0, operations="create /a;write /a 0 8M;sync")
    assert [each["kind"] for each in result["violations"]] == ["progress/no-crash/hang"]


def test_virtual_block_numbers_that_wrap_below_zero_are_sound(run):
    """Once the cleaner has freed low numbers, Linux aims a block before the last one below 0."""
    creates = "".join(f"create /{name};" for name in "abcdef")
    run("--target", "linux", "--faults", "crash", "--size", "1032K", status=0,
        operations=creates + "sync;clean 1;write /f 20479 2392;write /f 0 28673")
