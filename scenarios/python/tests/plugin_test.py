"""The pytest plugin, as a user's own pytest meets it."""
import pathlib
import re
import subprocess
import sys


def run_pytest(source, *options):
    pathlib.Path("test_mine.py").write_text(source)
    return subprocess.run([sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *options],
                          capture_output=True, text=True).stdout


def test_the_options_choose_the_seeds():
    output = run_pytest("def test_a(volume, nilsim_seed): print('got', nilsim_seed)\n"
                        "def test_b(): pass\n"
                        "import pytest\n@pytest.mark.parametrize('nilsim_seed', [3])\n"
                        "def test_c(volume, nilsim_seed): print('got', nilsim_seed)",
                        "-s", "--nilsim-seed", "7", "--nilsim-seeds", "2")
    assert re.findall(r"got (\d+)", output) == ["7", "8", "3"] and "4 passed" in output


def test_a_failure_prints_the_command_that_replays_it(command):
    output = run_pytest("""
def test_unsynced(volume):
    (volume / "a").write_text("x")
    volume.mark("written")
    for state in volume.crash_states(since="written"):
        assert (state / "a").exists()
""", "--nilsim-out", "cases", "--junitxml", "junit.xml")
    case, = re.findall(r"nilsim replay (\S+/cases/\S+)", output)
    assert command("replay", case, status=1)["violations"][0]["invariant"] == "application"
    assert case in pathlib.Path("junit.xml").read_text() and "1 failed" in output
