"""Fixtures for the tests that drive the built command, whose path is in $NILSIM."""
import os
import subprocess

import pytest


@pytest.fixture(scope="session")
def nilsim():
    """Runs nilsim in UTC and returns the CompletedProcess. Keywords go to subprocess.run."""
    program = os.path.abspath(os.environ["NILSIM"])

    def run(*arguments, **options):
        defaults = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True,
                    "timeout": 120, "env": {**os.environ, "TZ": "UTC"}}
        return subprocess.run([program, *map(str, arguments)], **{**defaults, **options})

    return run
