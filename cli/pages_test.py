"""Each kind of HTML report, as headless Chromium renders it."""
import os
import pathlib
import re
import subprocess

import pytest

from browser import Browser, find_chromium
from conftest import ODD_NAME, ODD_NAME_SHOWN, report

CASES = pathlib.Path(__file__).parent.parent / "docs" / "linux-cases"
UNFLUSHED = "set bug fsync-without-flush;set faults crash,reorder;"
BACKGROUND = "getComputedStyle(document.body).backgroundColor"
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    program = find_chromium()
    assert program, "Chromium is missing: run ci/install browser, or set NILSIM_CHROMIUM"
    browser = Browser(program, tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def view(chromium, tmp_path):
    """Opens a page, checks what holds for all of them, and returns Browser.each."""
    def open_page(path):
        page = (tmp_path / path).resolve()
        page.read_text(encoding="utf-8")
        chromium.emulate(340, "dark")
        chromium.open(page)
        dark = chromium.evaluate(BACKGROUND)
        assert chromium.evaluate(OVERFLOW) == 0
        chromium.emulate(1200, "light")
        assert chromium.evaluate(BACKGROUND) != dark
        assert (chromium.requests, chromium.complaints) == ([page.as_uri()], [])
        assert "default-src 'none'" in chromium.each("meta[http-equiv]", "content")[0]
        # No page has a <b> of its own, so one could only come from a name.
        assert chromium.each("b, script, [src]") == []
        return chromium.each

    return open_page


@pytest.fixture
def replayed(nilsim, view, tmp_path):
    """Replays a case, given as a path or as lines between semicolons, and opens its page."""
    def replay(case, *arguments):
        if isinstance(case, str):
            (tmp_path / "my.case").write_text("nilsim-case 1\n" + case.replace(";", "\n"))
            case = "my.case"
        result = nilsim("replay", case, "--out", "out", "--json", *arguments, cwd=tmp_path)
        finding, = report(result, 1)["violations"]
        return finding, view(finding["page"])

    return replay


def test_a_finding_shows_the_lost_write_under_its_operation(replayed):
    finding, each = replayed(UNFLUSHED + "create /a;fsync /a")
    assert each("h1") == ["Changes that had been synced are lost"]
    assert each(".step:has(.lost) code") == ["fsync /a"]
    lost = [line.split(",")[0].split()[1] for line in finding["crash"][1:]]
    assert [text.split()[0] for text in each(".request.lost small")] == [f"#{n}" for n in lost]
    assert len(each(".cut")) == 1 and each(".cut", "getBoundingClientRect().bottom")[0] < 400
    assert each(".difference td:first-child") == finding["expected"]
    assert each(".difference td:last-child") == finding["found"]
    assert "absent" in each("mark") and "fsync-without-flush" in each(".facts")[0]
    assert len(each(".segments .cell")) == 64 and each(".segments .hit") != []


def test_a_torn_write_shows_its_sectors(replayed, tmp_path):
    finding, _ = replayed(UNFLUSHED + "set segment-blocks 32;create /a;fsync /a")
    first, last = map(int, re.search(r"blocks (\d+) to (\d+)", finding["crash"][1]).groups())
    sectors = "10g".ljust(last - first + 1, "1")
    case = tmp_path / finding["case"]
    case.write_text(re.sub(r"^lose (\d+)", rf"tear \1 4096 {sectors}", case.read_text(),
                           flags=re.MULTILINE))
    _, each = replayed(case)
    assert each(".request.torn .sectors i", "className") == [
        {"1": "whole", "0": "gone", "g": "garbage"}[letter] for letter in sectors]


def test_odd_file_names_stay_text(replayed):
    _, each = replayed(UNFLUSHED + r"create /<b>=1\033\377;fsync /<b>=1\033\377")
    assert r"fsync /<b>\0751\033\377" in each(".step code")
    assert r"/<b>\0751\033\377 absent" in each(".difference td")


def test_a_finding_with_no_crash_marks_the_step_that_failed(replayed):
    finding, each = replayed("set bug rmcp-ignores-snapshots;snapshot s;create /a;sync;rmcp s;sync")
    assert finding["crash"] == [] and each(".cut") == []
    assert each(".step:has(.failure) code") == ["rmcp s"] and each(".unreached code") == ["sync"]


def test_a_finding_shows_what_an_earlier_crash_lost(replayed):
    _, each = replayed(CASES / "g3-leftover.case", "--protocol", "linux")
    assert len(each(".cut")) == 2 and each(".step:has(.lost) .number") == ["3"]


def test_hundreds_of_writes_are_folded(replayed):
    busy = "write /a 0 4096;sync;" * 150
    _, each = replayed(f"{UNFLUSHED}set size 32M;create /a;{busy}write /a 0 4M;sync;"
                       "create /b;fsync /b")
    assert each(".step:has(.lost) code") == ["fsync /b"]
    assert len(each(".request")) < 50 and each(".step .fold") and each(".timeline > .fold")


def test_odd_paths_stay_text_and_the_command_runs(odd_run, view, tmp_path):
    odd_run()
    out = tmp_path / (ODD_NAME + ".out")
    for page in (out / "report.html", *out.glob("seed-*.html")):
        each = view(page)
        assert ODD_NAME_SHOWN in each(".facts code")
        command, = each(".replay .command")
        assert subprocess.run(["bash", "-c", command], cwd=tmp_path).returncode == 1


def test_a_campaign_groups_findings_and_counts_what_it_did(nilsim, view, tmp_path):
    result = report(nilsim("run", "--bug", "fsync-without-flush", "--seeds", 8, "--length", 40,
                           "--keep-going", "--json", cwd=tmp_path), 1)
    each = view(result["page"])
    findings = result["violations"]
    assert each("h1") == [f"{len(findings)} findings in {result['crash_states']:,} crash states"]
    kinds = sorted({finding["kind"] for finding in findings})
    assert each(".kind > summary code") == kinds and len(each(".kind .timeline")) == len(kinds)
    assert sorted(each("a", "href")) == sorted((tmp_path / it["page"]).as_uri() for it in findings)
    counts = [int(text.replace(",", "")) for text in each(".faults td:last-child")]
    assert sum(counts[:5]) == result["crash_states"] and min(counts[:3]) > 0
    assert [text.split()[1] for text in each(".missed .badge")] == [
        name for name, count in result["marks"].items() if count == 0]
    assert len(each(".marks .badge")) == len(result["marks"])


def test_a_recording_is_told_by_its_marks(nilsim, recording, view, tmp_path):
    result = report(nilsim("trace", "check", *recording, "--no-confirm", "--json", cwd=tmp_path), 1)
    each = view(result["page"])
    assert len(each(".kind")) == len(result["violations"]) and each(".marks") == []
    each = view(next(it["page"] for it in result["violations"] if it["kind"] == "atomicity/gap"))
    assert each(".step:has(.lost, .torn) code") == ["mark 'before'"]
    assert r"\033[31m\012\377 é" in each(".unreached code")[0]
    assert each(".segments .hit") != []


def test_a_comparison_draws_what_was_measured(nilsim, view, tmp_path):
    result = report(nilsim("cleaner", "compare", "--model", "ideal", "--workload", "uniform",
                           "--policy", "random,greedy", "--utilization", "0.5,0.8", "--segments",
                           128, "--segment-blocks", 32, "--out", tmp_path, "--json"), 0)
    each = view("comparison.html")
    rows = result["results"]
    assert sorted(each(".plot .mark")) == sorted(
        f"{row['policy']} at {row['utilization']:.0%}: {row['write_amplification']:.2f}"
        for row in rows)
    assert len(each(".plot .interval")) == len(rows) and len(each(".plot .theory")) == 1
    assert each(".lead strong") == ["greedy"]
    assert each("[open] .name", "textContent.trim()") == ["greedy", "random"]
    assert min(each("[open] :is(.held, .cleaned)", "getBoundingClientRect().height")) > 20


def test_a_comparison_copes_with_many_policies_failures_and_one_utilisation(view, tmp_path):
    (tmp_path / "page.html").write_bytes(
        subprocess.check_output(os.environ["NILSIM_AWKWARD_COMPARISON"]))
    each = view("page.html")
    assert each(".workload h2") == ["sweep", r"<b>=1+1\033\377", "hopeless"]
    assert each(".plot .series", "querySelectorAll('.mark').length") == [2] + [4] * 13
    assert len(each(".plot .interval")) == 54 and len(each(".plot .theory")) == 1
    looks = each(".policies .legend .series", "getAttribute('class').includes('hollow') + "
                 "it.querySelector('.mark').getAttribute('d')")
    assert len(set(looks)) == 14, "policies must differ in more than colour"
    heights = each(".plot [data-name=policy-1] .mark", "getBoundingClientRect().top")
    assert heights == sorted(set(heights), reverse=True)

    first, second, third = (f".workload:nth-of-type({n}) " for n in (1, 2, 3))
    assert each(first + "[open] .name", "textContent.trim()") == [
        f"policy-{n}" for n in reversed(range(14))]
    assert each(first + "[open] td .badge") == ["✕ no <b>space"]
    assert len(each(first + "[open] .held")) == len(each(first + "[open] .cleaned")) == 13
    assert each(second + ".plot") == [] and len(each(second + ".ranking .theory")) == 3
    assert each(third + ".lead") == ["At 90% full, no policy has figures."]


def test_an_image_shows_its_space_segments_and_checkpoints(blank, view, tmp_path):
    blank.run("mkfs", "--size", "4M", "-b", 1024, "-B", 64, "--label", ODD_NAME)
    labels = blank.apply("create /a; write /a 0 300K; snapshot old; clock 7200; write /a 0 200K;"
                         "sync; clock 7200; unlink /a")
    blank.run("info", "--out", tmp_path)
    each = view("image.html")
    assert each(".label") == [ODD_NAME_SHOWN]
    blocks = [int(text.replace(",", "")) for text in each(".space td:nth-child(2)")]
    assert min(blocks[:5]) > 0 and sum(blocks) == 63 * 64 - 4
    assert len(each(".segments .cell")) == 63 and len(each(".segments .head")) == 1
    assert len(each(".plot:first-child .column")) == 3 and len(each(".plot .mark")) == 2
    assert each(".snapshots td:first-child") == [str(labels["old"])]


def test_the_page_of_a_large_image_is_small(blank, view, tmp_path):
    blank.run("mkfs", "--size", "1T", "-b", 1024, "-B", 8192)
    assert "130,943 clean ones are left out" in blank.run("info", "--html").stdout
    blank.apply("alloc-range 1023G 1T;" + "".join(
        f"chmod / {0o700 + n % 2:o}; snapshot s{n}; clock 999;" for n in range(1000)))
    blank.run("info", "--out", tmp_path)
    assert (tmp_path / "image.html").stat().st_size < 100_000
    each = view("image.html")
    assert len(each(".segments .cell")) <= 512 and 40 < len(each(".column")) <= 122
    assert "256 to a square" in each(".map .caption")[0]
    assert each(".snapshots h2") == ["The latest 20 of 1,000 snapshots"]


def test_an_image_that_does_not_mount_still_has_a_page(image, view, tmp_path):
    image.patch(4096, bytes(60 * 1024))
    image.run("info", "--out", tmp_path, status=1)
    each = view("image.html")
    assert each(".badge.bad") == ["✕ shows damage", "✕ cannot be read", "✕ cannot be read"]
    assert "63 of 64 blocks" in each(".volume pre")[0]
