"""Runs the samples of each page in turn, in a folder of that page's own."""
import os
import re
import sys

import pytest

from conftest import BUILD, PAGES, ROOT, blocks_of, name_of, run

ENVIRONMENT = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}:/usr/sbin"}


def run_commands(text, folder, environment=ENVIRONMENT):
    for command in text.replace("\\\n", "").splitlines():
        run("bash", "-e", "-o", "pipefail", "-c", command, cwd=folder, env=environment,
            status=int(command.endswith("# exits with 1")))


def run_python(blocks, folder):
    source = "\n".join(block.text for block in blocks)
    run(sys.executable, "-c", source, cwd=folder)
    tests = [block.text for block in blocks if block.text.startswith("def test_")]
    if tests:
        (folder / "sample_test.py").write_text("\n".join(tests))
        assert f"{len(tests)} passed" in run(sys.executable, "-m", "pytest", "sample_test.py",
                                             cwd=folder)


def run_block(block, folder):
    (folder / "sample").write_text(block.text)
    if block.language == "sh":
        run_commands(block.text, folder)
    elif block.language == "workload":
        assert "failed" not in run(BUILD / "nilsim", "run", "--workload", "sample", cwd=folder)
    elif block.language == "case":
        assert block.text.splitlines()[1].partition(": ")[2] in run(
            BUILD / "nilsim", "replay", "sample", cwd=folder, status=1)
    elif block.language == "known":
        run(BUILD / "nilsim", "run", "--seed", 1, "--known", "sample", cwd=folder)
    elif block.language in ("cmake", "cpp"):
        # install_test.py builds and runs these.
        assert any(block.text in re.sub(r"  // NOLINT.*", "", path.read_text())
                   for path in (ROOT / "docs/examples/property").iterdir())
    else:
        assert block.language == "text", "a block names its language, so that it can be run"
        assert not re.search(r"^(nilsim |ci/)", block.text, re.M), "a command is in a text block"


@pytest.fixture(scope="session")
def why_no_guest(tmp_path_factory):
    try:
        run(BUILD / "nilsim", "trace", "record", "--size", "4M", "--segment-blocks", 16, "--",
            "true", cwd=tmp_path_factory.mktemp("boot"))
    except AssertionError as error:
        assert os.environ.get("NILSIM_REQUIRE_LINUX") != "1", error
        return str(error)


def pages_with(is_nightly):
    return [page for page in PAGES if is_nightly in [each.is_nightly for each in blocks_of(page)]]


@pytest.mark.parametrize("page", pages_with(is_nightly=False), ids=name_of)
def test_quick_samples(page, tmp_path, why_no_guest):
    blocks = [each for each in blocks_of(page) if not each.is_nightly]
    if why_no_guest and any(re.search("linux|trace record", each.text) for each in blocks):
        pytest.skip(why_no_guest)
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    for block in blocks:
        if block.language != "python":
            run_block(block, tmp_path)
    run_python([each for each in blocks if each.language == "python"], tmp_path)


def test_a_sample_can_fail(tmp_path):
    for text in "nilsim run --no-such-option", "nilsim bugs  # exits with 1", "false | cat":
        with pytest.raises(AssertionError):
            run_commands(text, tmp_path)


@pytest.fixture(scope="session")
def clone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    run("git", "clone", "--quiet", ROOT, folder)
    return folder


@pytest.mark.skipif(os.environ.get("NILSIM_NIGHTLY") != "1", reason="they build and install")
@pytest.mark.parametrize("page", pages_with(is_nightly=True), ids=name_of)
def test_slow_samples(page, clone):
    # What is installed must work by itself, so the build's command comes last.
    environment = {name: value for name, value in os.environ.items()
                   if not name.startswith(("NILSIM", "PYTHONPATH"))}
    environment["PATH"] += f":{BUILD}"
    for block in blocks_of(page):
        if block.is_nightly:
            assert block.language == "sh"
            run_commands(block.text, clone, environment)
