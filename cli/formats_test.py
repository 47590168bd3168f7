"""--format, and the files that a search leaves in --out."""
import csv
import io
import json
import os
import pathlib
import subprocess
from xml.etree import ElementTree

import pytest

from conftest import ODD_NAME, ODD_NAME_SHOWN, report

REPORTS = ["junit.xml", "report.csv", "report.html", "report.json"]
CLEAN = ["run", "--seed", 1, "--length", 5]
BUGGY = ["run", "--bug", "fsync-without-flush", "--seeds", 3, "--workload",
         pathlib.Path(__file__).parent.parent / "docs" / "examples" / "replace.workload"]


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def outcomes(text):
    """Each test's name and what became of it, given that the suite's counts agree."""
    suite, = ElementTree.fromstring(text)
    tests = [(each.get("name"), next((it.tag for it in each if it.tag != "system-out"), "passed"))
             for each in suite.iter("testcase")]
    assert [int(suite.get(name)) for name in ("tests", "failures", "skipped")] == [
        len(tests), len(suite.findall("*/failure")), len(suite.findall("*/skipped"))]
    return tests


def test_a_clean_run_leaves_reports_only_where_it_is_told_to(nilsim, tmp_path):
    assert report(nilsim(*CLEAN, "--json", cwd=tmp_path), 0)["page"] is None
    assert not os.listdir(tmp_path)
    result = report(nilsim(*CLEAN, "--format", "json", "--out", "a/b", cwd=tmp_path), 0)
    out = tmp_path / "a" / "b"
    assert sorted(os.listdir(out)) == REPORTS and result["page"] == "a/b/report.html"
    assert json.loads((out / "report.json").read_text()) == result
    assert outcomes((out / "junit.xml").read_text()) == [("no new findings", "passed")]
    assert len((out / "report.csv").read_text().splitlines()) == 1


def test_a_clean_run_fails_if_its_reports_cannot_be_written(nilsim, tmp_path):
    (tmp_path / "file").touch()
    result = nilsim(*CLEAN, "--out", tmp_path / "file")
    assert result.returncode == 2 and "nothing found" in result.stdout
    assert "cannot create" in result.stderr


def test_every_format_tells_of_the_same_findings(nilsim, tmp_path):
    def printed(name):
        result = nilsim(*BUGGY, "--keep-going", "--format", name, cwd=tmp_path)
        assert result.returncode == 1
        return result.stdout

    findings = json.loads(printed("json"))["violations"]
    assert len({each["kind"] for each in findings}) < len(findings)
    assert all((tmp_path / each["page"]).exists() for each in findings)
    table = rows(printed("csv"))
    assert [(row["kind"], int(row["seed"]), row["case"]) for row in table] == [
        (each["kind"], each["seed"], each["case"]) for each in findings]
    assert rows((tmp_path / "nilsim-out" / "report.csv").read_text()) == table
    tests = dict(outcomes(printed("junit")))
    assert list(tests.values()) == ["failure"] * len(findings)


def test_a_known_finding_is_a_skipped_test(nilsim, recording, tmp_path):
    (tmp_path / "known").write_text("*/gap\n")
    result = nilsim("trace", "check", *recording, "--no-confirm", "--known", "known", "--format",
                    "junit", cwd=tmp_path)
    tests = dict(outcomes(result.stdout))
    assert result.returncode == 0 and "failure" not in tests.values()
    assert (tests["atomicity/gap"], tests["no new findings"]) == ("skipped", "passed")
    assert r"\033[31m\012\377 é" in result.stdout
    table = rows((tmp_path / "nilsim-out" / "report.csv").read_text())
    assert {row["known"] for row in table} == {"true"}


def test_a_replay_leaves_only_its_own_files(nilsim, tmp_path):
    finding, = report(nilsim(*BUGGY, "--json", cwd=tmp_path), 1)["violations"]
    (tmp_path / finding["page"]).unlink()
    again = nilsim("replay", finding["case"], "--format", "csv", cwd=tmp_path)
    assert rows(again.stdout)[0]["page"] == "" and not (tmp_path / finding["page"]).exists()
    nilsim("replay", finding["case"], "--out", "again", cwd=tmp_path)
    assert sorted(each.suffix for each in (tmp_path / "again").iterdir()) == [
        ".case", ".html", ".img"]


@pytest.mark.parametrize("options, status", [
    (["--json", "--format", "csv"], 2), (["--format", "text", "--json"], 2),
    (["--format", "xml"], 2), (["--json", "--format", "json"], 0)])
def test_only_one_format_can_be_printed(nilsim, options, status):
    result = nilsim(*CLEAN, *options)
    assert result.returncode == status and (result.stdout == "") == (status == 2)


def test_odd_names_stay_text(odd_run, tmp_path):
    printed = {name: odd_run("--format", name) for name in ("text", "json", "csv", "junit")}
    assert not any("\x1b" in text for text in printed.values())
    assert ODD_NAME_SHOWN in printed["text"]
    assert json.loads(printed["json"])["violations"][0]["workload"].startswith("=1+1<b>&'\"\x1b")
    row, = rows(printed["csv"])
    assert row["workload"] == "'" + ODD_NAME_SHOWN
    assert not any(cell.startswith("=") for cell in row.values())
    failure, = ElementTree.fromstring(printed["junit"]).iter("failure")
    assert ODD_NAME_SHOWN in failure.text and len(failure) == 0

    command = failure.text.split("reproduce ")[1]
    assert subprocess.run(["bash", "-c", command], cwd=tmp_path).returncode == 1
    assert set(REPORTS) < set(os.listdir(tmp_path / (ODD_NAME + ".out")))


def test_the_page_of_an_image_never_replaces_it(image, tmp_path):
    assert "both" in image.run("info", "--html", "--json", status=2).stderr
    assert image.json("info", "--out", tmp_path / "out") == image.json("info")
    page = tmp_path / "out" / "image.html"
    assert page.read_text() == image.run("info", "--html").stdout
    before = image.path.read_bytes()
    page.unlink()
    page.symlink_to(image.path)
    assert "is the image" in image.run("info", "--out", tmp_path / "out", status=2).stderr
    assert image.path.read_bytes() == before
