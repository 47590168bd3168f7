"""run --shard, merge, and run --resume."""
import json
import os
import signal
import subprocess
import time

import pytest

from conftest import report

QUICK = ["--length", 12]
BUG = ["--bug", "fsync-without-flush", "--length", 40, "--profile", "overwrite"]


def essence(result):
    """All that does not depend on the machine or on where the files went."""
    for each in result["violations"]:
        for field in ("case", "image", "page"):
            assert os.path.exists(each[field])
            each[field] = os.path.basename(each[field])
    return {**result, "seconds": None, "page": None, "notes": None}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def shards(nilsim, count, *options):
    folders = [f"shard-{number}" for number in range(1, count + 1)]
    for number, folder in enumerate(folders, 1):
        done = nilsim("run", *options, "--shard", f"{number}/{count}", "--out", folder)
        assert done.returncode in (0, 1), done.stderr
    return folders


@pytest.mark.parametrize("count, status, options", [
    (3, 0, ["--seed", 7, "--seeds", 10, *QUICK]),
    (5, 0, ["--seeds", 2, *QUICK]),
    (3, 0, ["--exhaustive", 1, "--seeds", 2, "--faults", "crash"]),
    (4, 0, ["--seeds", 3, "--workload", "a", "b", "c"]),
    (3, 1, ["--seeds", 9, *BUG]),
    (2, 1, ["--seeds", 6, *BUG, "--keep-going"]),
    (2, 1, ["--seeds", 4, "--workload", "a", "c", "--protocol", "linux", "--keep-going",
            "--no-confirm"]),
])
def test_merged_shards_are_what_one_machine_gives(nilsim, tmp_path, count, status, options):
    for name in "abc":
        (tmp_path / name).write_text(f"create /{name}\nwrite /{name} 0 9\nsync\n"
                                     f"chmod /{name} 600\nfsync /{name}\n")
    whole = report(nilsim("run", *options, "--json"), status)
    folders = shards(nilsim, count, *options)
    merged = report(nilsim("merge", *reversed(folders), "--json", "--out", "all"), status)
    if "--exhaustive" in options:
        assert merged["campaign"]["all_runs"] == whole["runs"]
    assert essence(merged) == essence(whole)
    assert (tmp_path / "all/junit.xml").exists() and (tmp_path / "all/report.html").exists()


def test_findings_follow_their_shard_to_another_machine(nilsim, tmp_path):
    (tmp_path / "downloads").mkdir()
    for folder in shards(nilsim, 2, "--seeds", 12, *BUG):
        os.rename(folder, f"downloads/{folder}")
    merged = report(nilsim("merge", "downloads/shard-1", "downloads/shard-2/report.json", "--json",
                           "--out", "all"), 1)
    finding, = merged["violations"]
    assert finding["case"].startswith("all/")
    page = (tmp_path / finding["page"]).read_text()
    assert f"replay {finding['case']}" in page and finding["image"] in page
    assert "shard-1" not in page
    assert nilsim("replay", finding["case"]).returncode == 1
    assert os.stat(finding["image"]).st_blocks * 512 < os.stat(finding["image"]).st_size / 2
    assert "downloads/shard-2/seed-" in merged["notes"][0]


def test_shards_with_only_a_time_take_different_seeds(nilsim):
    folders = shards(nilsim, 2, "--time", "100ms", *QUICK)
    parts = [json.load(open(f"{folder}/report.json")) for folder in folders]
    assert parts[0]["campaign"]["next_run"] < parts[1]["campaign"]["first_run"]
    assert report(nilsim("merge", *folders, "--json"), 0)["runs"] == sum(p["runs"] for p in parts)


def test_what_cannot_be_merged_is_named(nilsim, tmp_path):
    one, two, three = shards(nilsim, 3, "--seeds", 3, *QUICK)
    nilsim("run", "--seeds", 3, "--length", 13, "--shard", "2/3", "--out", "other")
    whole = (tmp_path / two / "report.json").read_text()
    (tmp_path / "cut").write_text(whole[:400])
    (tmp_path / "negative").write_text(whole.replace('"runs": 1', '"runs": -1'))
    (tmp_path / "deep").write_text('{"campaign": ' + "[" * 200_000 + "]" * 200_000 + "}")
    (tmp_path / "bugs").write_text(nilsim("bugs", "--json").stdout)
    for names, cause in [([], "name the shards"), ([one, three], "none of these has runs 2 to 2"),
                         ([one, two], "none of these has runs 3 to 3"),
                         ([one, two, two, three], "both have run 2"),
                         ([one, "other", three], "length is '12' in one and '13' in the other"),
                         (["cut"], "cut: it is not a whole JSON"), (["deep"], "deep: it is not"),
                         (["negative"], "'runs' is not a count"),
                         (["bugs"], "not a report of 'nilsim run'"), (["."], "report.json"),
                         ([one, two, three, "--out", two], "would be replaced")]:
        refused = nilsim("merge", *names)
        assert (refused.returncode, refused.stdout) == (2, "") and cause in refused.stderr
    for word in ("0/4", "5/4", "1/0", "1", "a/b", "1/2/3"):
        assert "is no shard" in nilsim("run", "--shard", word).stderr


def test_a_report_cannot_have_other_files_copied(nilsim, tmp_path):
    folder, = shards(nilsim, 1, "--seeds", 9, *BUG)
    (tmp_path / "private").write_text("mine")
    edited = json.load(open(f"{folder}/report.json"))
    edited["violations"][0]["case"] = "private"
    (tmp_path / "edited").write_text(json.dumps(edited))
    merged = report(nilsim("merge", "edited", "--json", "--out", "all"), 1)
    assert "no finding's file" in merged["violations"][0]["save_error"]
    assert not (tmp_path / "all/private").exists()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_campaign_resumes(nilsim, tmp_path, how):
    # It cannot end before the signal comes, and then has the time that it takes.
    options = ["run", *map(str, QUICK), "-j", "1", "--out", "out"]
    progress = tmp_path / "out/progress.json"
    with subprocess.Popen([os.environ["NILSIM"], *options, "--time", "1h"],
                          stdout=subprocess.DEVNULL) as first:
        while not progress.exists() and first.poll() is None:
            time.sleep(0.02)
        first.send_signal(how)
    before = json.loads(progress.read_text())
    assert "was interrupted" in nilsim("merge", progress).stderr
    assert "length is '12' in one" in nilsim("run", "--time", 1, "--out", "out", "--resume").stderr
    assert "another shard" in nilsim(*options, "--time", 1, "--resume", "--shard", "1/2").stderr

    resume = [*options, "--time", f"{before['seconds'] + 0.2:.3f}", "--resume", "--json"]
    resumed = report(nilsim(*resume), 0)
    assert resumed["runs"] > before["runs"] and resumed["seconds"] > before["seconds"]
    straight = report(nilsim("run", *QUICK, "--seeds", resumed["runs"], "--json"), 0)
    assert {**essence(resumed), "campaign": None} == {**essence(straight), "campaign": None}


def test_a_resumed_campaign_only_counts_the_kinds_that_it_has(nilsim, tmp_path):
    (tmp_path / "a").write_text("create /a\nwrite /a 0 9\nsync\nchmod /a 600\nfsync /a\n")
    options = ["run", "--workload", "a", "--seeds", 3, "--protocol", "linux", "--faults", "crash",
               "--keep-going", "--no-confirm", "--resume", "--json", "-j", 1]
    assert report(nilsim(*options, "--time", "0.001ms"), 1)["runs"] == 1
    resumed = report(nilsim(*options), 1)
    assert essence(resumed) == essence(report(nilsim(*options, "--out", "straight"), 1))
    assert len(list(tmp_path.glob("nilsim-out/*.case"))) == len(resumed["violations"])
    assert "no image is saved" in report(nilsim(*options, "--save-image", "a.img"), 1)["notes"][0]


def test_resuming_what_has_ended_gives_its_result_again(nilsim, tmp_path):
    options = ["run", "--seeds", 9, *BUG, "--json"]
    first = report(nilsim(*options, "--resume"), 1)
    assert report(nilsim(*options, "--resume"), 1) == first
    nilsim(*options, "--out", "plain")
    assert not (tmp_path / "plain/progress.json").exists()
