"""nilsim cleaner compare with the user's own files: workloads, fio iologs and configurations."""
import random

import pytest

from conftest import report


@pytest.fixture
def given(nilsim, tmp_path):
    def given(option, text, *arguments):
        path = tmp_path / "input"
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return nilsim("cleaner", "compare", "--json", "--seeds", 1, "--utilization", 0.5, option,
                      path, *arguments)

    return given


def first_row(result):
    row = report(result, 0)["results"][0]
    del row["workload"]
    return row


def random_writes(count):
    draw = random.Random(1)
    return [draw.randrange(2000) * 8192 + 2**40 for _ in range(count)]


def test_an_iolog_of_random_writes_meets_the_closed_form(given):
    log = "fio version 2 iolog\n/dev/x add\n/dev/x open\n" + "".join(
        f"/dev/x write {offset} 4096\n/dev/x read 0 512\n" for offset in random_writes(30000))
    row = first_row(given("--workload", log, "--model", "ideal", "--policy", "oldest"))
    assert row["write_amplification"] == pytest.approx(1.255, rel=0.03)


@pytest.mark.parametrize("model", ["engine", "ideal"])
def test_the_same_writes_in_three_forms_measure_the_same(given, model):
    offsets = random_writes(5000)
    forms = [
        "create /a\n" + "".join(f"write /a {offset} 5000\n" for offset in offsets) + "sync\n",
        "fio version 2 iolog\r\n" + "".join(f"a write {offset} 5000\r\n" for offset in offsets)
        + "a sync 0 0",
        # fio adds to a log that exists, and writes a name as it is.
        "".join(f"fio version 3 iolog\n7 my #1 write {offset} 5000\n" for offset in offsets)
        + "9 my #1 sync 0 0\n"]
    first, *others = (first_row(given("--workload", form, "--model", model, "--policy", "greedy"))
                      for form in forms)
    assert others == [first, first] and first["moved"] > 0


def test_files_are_followed_through_renames_links_and_handles(nilsim, given):
    def needed(text):
        result = given("--workload", text, "--segments", 32, "--segment-blocks", 16)
        return int(result.stderr.split(" take ")[1].split()[0])

    first = "mkdir /d\ncreate /d/a\nwrite /d/a 0 4M\nrename /d /e\n"
    second = "create /b\nwrite /b 0 8M\nunlink /b\n"
    assert needed(first + second) == 3072
    assert needed(first + "unlink /e/a\n" + second) == 2048
    assert needed(first + "truncate /e/a 1M\n" + second) == 2304
    assert needed(first + "create /c\nrename /c /e/a\n" + second) == 2048
    assert needed(first + "link /e/a /c\nunlink /e/a\n" + second) == 3072
    assert needed(first + "open /e/a @a\nunlink /e/a\n" + second + "close @a\n") == 3072
    assert needed(first + "snapshot s\nunlink /e/a\n" + second) > 2048


def test_what_is_left_out_is_said(given):
    result = given("--workload", "create /a\nwrite /a 0 1M\nchmod /a 600\nunlink /b\nclean 1\n",
                   "--policy", "greedy")
    assert report(result, 0)["notes"][0].endswith("left out 1 chmod, 1 clean, 1 that fail")
    assert "flatters" in report(result, 0)["notes"][1]


@pytest.mark.parametrize("text, cause", [
    ("create /a\nsync\n", "writes no data"), ("fio version 1 iolog\n", "versions 2 and 3"),
    ("fio version 2 iolog\na wirte 0 1\n", "input:2: unknown action 'wirte'"),
    ("fio version 2 iolog\na write 4096\n", "FILE ACTION OFFSET LENGTH"),
    ("fio version 3 iolog\na write 0 1\n", "starts with its time"),
    (f"fio version 2 iolog\na write 0 {2**62}\n", "larger than 256 GiB"), ("wirte /a\n", "input:1"),
])
def test_a_bad_workload_names_the_cause(given, text, cause):
    result = given("--workload", text)
    assert result.returncode == 2 and cause in result.stderr


@pytest.fixture
def configured(given):
    def configured(text):
        return first_row(given("--config", text, "--policy", "timestamp", "--segments", 64,
                               "--segment-blocks", 64, "--warm-up", 1, "--measure", 1))

    return configured


def test_each_setting_of_a_configuration_counts(configured):
    usual = "use_set_suinfo\n"
    changes = ["protection_period 60.5", "min_clean_segments 2", "max_clean_segments 13%",
               "nsegments_per_clean 8", "mc_nsegments_per_clean 1", "cleaning_interval 600",
               "min_reclaimable_blocks 40%", "mc_min_reclaimable_blocks 30%",
               "clean_check_interval 5000"]
    found = [configured(text)["write_amplification"]
             for text in ["", usual, *(usual + change for change in changes)]]
    assert len(set(found)) == len(found)


def test_amounts_may_be_counts_shares_or_sizes(configured):
    first, *others = (configured(f"# a comment\nmin_clean_segments\t{amount}  # another\nuse_mmap")
                      for amount in ["4", "6.25%", "1M", "1MiB", "1000kB"])
    assert others == 4 * [first]


@pytest.mark.parametrize("text, cause", [
    ("\nprotection_perod 1", "input:2: unknown keyword 'protection_perod'"),
    ("protection_period", "takes one value"), ("protection_period -1", "number of seconds"),
    ("min_clean_segments 10X", "such as 100M"), ("max_clean_segments 120%", "more than all"),
    ("selection_policy greedy", "only timestamp"),
])
def test_a_bad_configuration_names_the_cause(given, text, cause):
    result = given("--config", text)
    assert result.returncode == 2 and cause in result.stderr
