"""nilsim cleaner compare: the models against theory and against each other."""
import csv
import io
import json
import math
import statistics
import xml.etree.ElementTree as ElementTree

import pytest

from conftest import report

POLICIES = ["oldest", "timestamp", "greedy", "cost-benefit", "windowed-greedy", "d-choices",
            "random", "patient"]
WORKLOADS = "uniform,hot-cold,zipf,append-expire,small-files"
SMALL = ["--segments", 64, "--segment-blocks", 32, "--warm-up", 2, "--measure", 2]
PARTS = ["user_data", "metadata", "summaries", "moved"]


@pytest.fixture
def rows(nilsim):
    def rows(*arguments, seeds=1):
        result = nilsim("cleaner", "compare", "--json", "--seeds", seeds, *arguments)
        return report(result, 0)["results"]

    return rows


def amplifications(results):
    return {row["policy"]: row["write_amplification"] for row in results}


def test_timestamp_meets_the_closed_form(rows):
    results = rows("--model", "ideal", "--policy", "timestamp", "--workload", "uniform")
    assert [row["utilization"] for row in results] == [0.5, 0.6, 0.7, 0.75, 0.8, 0.9]
    for row in results:
        live = 0
        for _ in range(1000):
            live = math.exp(-(1 - live) / row["utilization"])
        assert row["theory"] == pytest.approx(1 / (1 - live))
        assert row["write_amplification"] == pytest.approx(1 / (1 - live), rel=0.03)
        assert row["write_cost"] == pytest.approx(2 * row["write_amplification"], rel=0.01)


def test_the_results_of_rosenblum_and_ousterhout(rows):
    uniform, _, greedy, benefit = rows("--model", "ideal", "--utilization", "75%", "--policy",
                                       "greedy,cost-benefit")
    assert uniform["live_fraction"] == pytest.approx(0.55, abs=0.015)
    assert benefit["write_cost"] < 0.85 * greedy["write_cost"]
    # Hot segments are cleaned nearly empty, cold ones nearly full, and few in between.
    shares = benefit["cleaned_utilization"]
    assert min(max(shares[:7]), max(shares[13:])) > 2 * max(shares[9:12])
    assert sum(greedy["cleaned_utilization"][9:14]) > 0.95


def test_patient_writes_less_than_timestamp_with_snapshots(rows):
    found = amplifications(rows("--utilization", 0.8, "--snapshots", "2h:2", "--policy",
                                "timestamp,greedy,patient"))
    assert found["patient"] < 0.7 * found["timestamp"]
    assert found["patient"] < found["greedy"]


@pytest.mark.parametrize("model", ["engine", "ideal"])
def test_every_policy_runs_every_workload(rows, model):
    results = rows("--model", model, "--workload", WORKLOADS, "--utilization", 0.5, "--snapshots",
                   "3h:2", *SMALL)
    assert [row["policy"] for row in results] == 5 * POLICIES
    for row in results:
        assert sum(row[part] for part in PARTS) == pytest.approx(row["write_amplification"])
        assert (row["metadata"] > 0 and row["summaries"] > 0) == (model == "engine")
        assert row["checkpoints_kept"] >= 2
        assert sum(row["segment_utilization"]) == pytest.approx(1)


def test_a_log_that_expires_in_order_needs_no_moves(rows):
    found = amplifications(rows("--model", "ideal", "--workload", "append-expire", *SMALL,
                                "--utilization", 0.8))
    assert found["oldest"] == found["greedy"] == 1
    assert found["random"] > 1.5


def test_snapshots_count_towards_the_utilization(rows):
    (row,) = rows("--model", "ideal", "--workload", "uniform", "--utilization", 0.7, "--policy",
                  "greedy", "--snapshots", "12h:3", "--segment-blocks", 64)
    held = sum((i + 0.5) / 20 * share for i, share in enumerate(row["segment_utilization"]))
    assert held == pytest.approx(0.7, abs=0.025)


def test_intervals_are_students_and_threads_change_nothing(rows):
    arguments = ["--policy", "random", "--utilization", 0.6, *SMALL]
    each = [rows(*arguments, "--seed", seed)[0]["write_amplification"] for seed in (1, 2, 3)]
    (row,) = rows(*arguments, "-j", 3, seeds=3)
    assert [row] == rows(*arguments, "-j", 1, seeds=3)
    assert row["write_amplification"] == pytest.approx(statistics.mean(each))
    assert row["write_amplification_margin"] == pytest.approx(
        4.3027 * statistics.stdev(each) / math.sqrt(3), rel=1e-4)


def test_cleaning_ahead_spares_the_user_stalls(rows):
    arguments = ["--policy", "greedy", "--utilization", 0.6, *SMALL]
    assert rows(*arguments, "--idle-clean", "0%")[0]["stalled"] > 0.3
    assert rows(*arguments, "--idle-clean", "12%")[0]["stalled"] == 0


def test_a_volume_that_fills_gives_a_row_that_says_so(nilsim, rows):
    arguments = ["--policy", "greedy", "--utilization", "0.3,0.7", "--protection", "12h", *SMALL]
    fits, full = rows(*arguments)
    assert fits["failure"] is None
    assert "out of space" in full["failure"] and full["write_amplification"] is None
    assert "out of space" in nilsim("cleaner", "compare", *arguments).stdout


def test_a_short_warm_up_is_noted(nilsim):
    result = nilsim("cleaner", "compare", "--model", "ideal", "--policy", "oldest", "--workload",
                    "uniform", "--utilization", 0.6, "--warm-up", 0, "--measure", 1)
    assert "was not steady" in result.stdout


def test_a_name_stays_text_in_every_format(nilsim, tmp_path):
    name = "=1+1<b>\x1b[2J\udcff,x"
    (tmp_path / name).write_text("create /a\nwrite /a 0 400K\n")
    result = nilsim("cleaner", "compare", "--model", "ideal", "--policy", "greedy", "--workload",
                    name, "--utilization", 0.5, "--out", "out", cwd=tmp_path)
    shown = "=1+1<b>\\033[2J\\377,x"
    assert f"{shown} at 50% full" in result.stdout
    saved = {path.suffix: path.read_text() for path in (tmp_path / "out").iterdir()}
    assert next(csv.DictReader(io.StringIO(saved[".csv"])))["workload"] == "'" + shown
    assert json.loads(saved[".json"])["results"][0]["workload"] == name.replace("\udcff", "\ufffd")
    assert ElementTree.fromstring(saved[".xml"]).find(".//testcase").get("classname") == shown
    assert "=1+1&lt;b&gt;" in saved[".html"] and "=1+1<b>" not in saved[".html"]


@pytest.mark.parametrize("arguments, cause", [
    (["--policy", "gredy"], "greedy"), (["--policy", "greedy:4"], "takes no number"),
    (["--policy", "d-choices:0"], "count of segments"), (["--workload", "hotcold"], "hot-cold"),
    (["--utilization", 80], "0.8 or 80%"), (["--utilization", 1], "below 1"),
    (["--utilization", "nan"], "not a share"), (["--snapshots", "2h"], "no schedule"),
    (["--segment-blocks", 100], "power of two"), (["--segments", 10**9], "at most 256 GiB"),
    (["--model", "ideal", "--protection", "1h"], "no protection period"),
    (["--snapshots", "10m:6"], "only between bursts"),
    (["--measure", 0], "must be measured"), (["--warm-up", "1e30"], "at most 16 TiB"),
])
def test_bad_options_name_the_cause(nilsim, arguments, cause):
    result = nilsim("cleaner", "compare", *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr


def test_a_schedule_that_outlasts_the_warm_up_is_noted(nilsim):
    result = nilsim("cleaner", "compare", "--model", "ideal", "--policy", "greedy", "--seeds", 1,
                    "--utilization", 0.5, "--snapshots", "1000h:2", "--segment-blocks", 16)
    assert "before all 2 snapshots are made" in result.stdout
