import json
import os
import subprocess

import pytest


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def command():
    """Runs the built command with --json, checks its exit status, and returns what it printed."""
    def run(*arguments, status=0):
        done = subprocess.run([os.environ["NILSIM"], *map(str, arguments), "--json"],
                              capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        return json.loads(done.stdout)

    return run


def essence(result):
    """All of a campaign's result that does not depend on the machine or on where its files went."""
    violations = [{**each, **{field: os.path.basename(each[field])
                              for field in ("case", "image", "page")}}
                  for each in result["violations"]]
    return {**result, "seconds": None, "page": None, "violations": violations}
