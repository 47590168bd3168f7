"""The .deb, the wheel and the CI workflow, used away from the checkout."""
import json
import os
import re
import shutil
import sys

import pytest
import yaml

from conftest import BUILD, ROOT, run

BARE = {"PATH": "/usr/bin:/bin"}
CAMPAIGN = ["run", "--seeds", 2, "--length", 20, "--json"]
IN_PYTHON = "import nilsim; print(nilsim.run(seeds=2, length=20).digest, nilsim.__file__)"


@pytest.fixture(scope="module")
def digest():
    return json.loads(run(BUILD / "nilsim", *CAMPAIGN))["digest"]


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """What the .deb installs, unpacked elsewhere."""
    folder = tmp_path_factory.mktemp("deb")
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", folder,
        "-D", "CPACK_DEBIAN_COMPRESSION_TYPE=zstd")
    package, = folder.glob("*.deb")
    assert "libisal2" in run("dpkg-deb", "--field", package, "Depends")
    run("dpkg-deb", "--extract", package, folder / "root")
    return folder / "root/usr"


def uses_its_own_guest(agent, *command, **options):
    """With that agent spoiled, no guest starts, though the build's is still there."""
    kept = agent.read_bytes()
    agent.write_text("#!/bin/false\n")
    try:
        with pytest.raises(AssertionError, match="exited with [12]"):
            run(*command, **options)
    finally:
        agent.write_bytes(kept)


def test_the_deb_runs_a_campaign(prefix, digest, tmp_path):
    assert json.loads(run(prefix / "bin/nilsim", *CAMPAIGN, env=BARE))["digest"] == digest
    packages, = prefix.glob("lib/python3*/dist-packages")
    python = {"cwd": tmp_path, "env": {**BARE, "PYTHONPATH": str(packages)}}
    assert run(sys.executable, "-c", IN_PYTHON, **python).startswith(f"{digest} {prefix}")
    assert "--nilsim-seed" in run(sys.executable, "-m", "pytest", "--help", **python)
    assert run(sys.executable, "-m", "nilsim", "--version", **python).startswith("nilsim ")

    agent = prefix / "libexec/nilsim/nilsim-guest-agent"
    uses_its_own_guest(agent, prefix / "bin/nilsim", "trace", "record", "--", "true", **python)
    uses_its_own_guest(agent, sys.executable, "-c",
                       "import nilsim; nilsim.run(target='linux', seed=1, length=1)", **python)


def test_the_man_page_has_every_option(prefix):
    page = run("groff", "-man", "-Tascii", "-ww", "-P-cbou", prefix / "share/man/man1/nilsim.1")
    assert "warning" not in page and "nilsim image ls IMAGE" in page
    for option in re.findall(r"--[a-z-]+", run(BUILD / "nilsim", "run", "--help")):
        assert option == "--help" or option in page


@pytest.mark.parametrize("typed, offered", [
    ("me", "merge"), ("image ls", "ls lscp lssu"), ("run --seeds 3 --sh", "--shard"),
    ("image check my.img --s", "--scrub"), ("run --faults crash,te", "crash,tear"),
    ("run --bug fsync-w", "fsync-without-flush"), ("replay some", ""),
])
def test_bash_completes(prefix, typed, offered):
    script = ('source "$0"; COMP_WORDS=(nilsim "$@"); COMP_CWORD=$#; _nilsim; '
              'printf "%s\\n" "${COMPREPLY[@]}"')
    found = run("bash", "-c", script, prefix / "share/bash-completion/completions/nilsim",
                *typed.split())
    assert sorted(found.split()) == offered.split()


def test_a_cmake_project_links_the_library_and_runs_its_own_property(prefix, tmp_path):
    shutil.copytree(ROOT / "docs/examples/property", tmp_path / "mine")
    run("cmake", "-S", "mine", "-B", "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}",
        cwd=tmp_path)
    assert str(ROOT) not in (tmp_path / "build/build.ninja").read_text()
    run("cmake", "--build", "build", cwd=tmp_path)
    assert "passed 10 tests" in run(tmp_path / "build/mine",
                                    env={"RC_PARAMS": "seed=1 max_success=10 max_size=30"})


def test_every_public_header_is_installed(prefix):
    table = (ROOT / "docs/install.md").read_text().partition("| Header |")[2]
    headers = re.findall(r"`([\w/]+\.h)`", table)
    assert len(headers) > 30
    assert [each for each in headers if not list(prefix.glob(f"include/nilsim/**/{each}"))] == []


def test_the_wheel_runs_a_campaign(digest, tmp_path):
    # pip builds in the source's folder, which a test must leave as it is.
    for name in "CMakeLists.txt", "README.md", "pyproject.toml", "setup.py":
        shutil.copy(ROOT / name, tmp_path)
    shutil.copytree(ROOT / "scenarios/python/nilsim", tmp_path / "scenarios/python/nilsim")
    pip = [sys.executable, "-m", "pip", "--quiet", "--no-cache-dir"]
    run(*pip, "wheel", "--no-build-isolation", "--no-index", ".", cwd=tmp_path,
        env={**BARE, "NILSIM_BUILD_DIR": str(BUILD)})
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    run(*pip, "--python", tmp_path / "env", "install", "--no-index", *tmp_path.glob("*.whl"),
        env=BARE)
    programs = tmp_path / "env/bin"
    assert json.loads(run(programs / "nilsim", *CAMPAIGN, env=BARE))["digest"] == digest
    package, = tmp_path.glob("env/lib/*/site-packages/nilsim")
    assert run(programs / "python", "-c", IN_PYTHON, env=BARE).startswith(f"{digest} {package}")
    assert (package / "py.typed").exists() and (package / "_core.pyi").exists()
    uses_its_own_guest(package / "libexec/nilsim/nilsim-guest-agent", programs / "nilsim", "trace",
                       "record", "--", "true", cwd=tmp_path, env=BARE)


@pytest.mark.parametrize("options, status", [
    ("--seeds 4 --length 10", 0), ("--seeds 4 --profile overwrite --bug fsync-without-flush", 1)])
def test_the_workflows_steps_leave_the_reports_that_it_uploads(prefix, tmp_path, options, status):
    jobs = yaml.safe_load((ROOT / "docs/examples/crash-test.yml").read_text())["jobs"]

    def run_step(job, name, status=0, **variables):
        step, = (each for each in jobs[job]["steps"] if each.get("name") == name)
        (tmp_path / job).mkdir(exist_ok=True)
        run("sh", "-e", "-c", step["run"], status=status, cwd=tmp_path / job,
            env={"PATH": f"{prefix}/bin:{os.defpath}", "NILSIM_OPTIONS": options, **variables})

    def uploaded(job):
        return list((tmp_path / job).glob(jobs[job]["steps"][-1]["with"]["path"]))

    for shard in jobs["shard"]["strategy"]["matrix"]["shard"]:
        run_step("shard", "Crash-test", SHARD=str(shard))
    (tmp_path / "report").mkdir()
    for path in uploaded("shard"):
        shutil.copy(path, tmp_path / "report")
    run_step("report", "Merge", status)
    report, = uploaded("report")
    assert (report / "report.html").exists() and len(list(report.glob("*.case"))) == status
    assert f'failures="{status}"' in (report / "junit.xml").read_text()
