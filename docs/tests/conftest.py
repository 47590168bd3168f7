"""Reads the README and the manual."""
import os
import pathlib
import re
import subprocess
from typing import NamedTuple

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ["NILSIM"]).resolve().parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^(<!-- nightly -->\n)?```(\w*)\n(.*?)^```$", re.M | re.S)


class Block(NamedTuple):
    is_nightly: bool
    language: str
    text: str


def blocks_of(page):
    return [Block(bool(nightly), *rest) for nightly, *rest in FENCE.findall(page.read_text())]


def prose_of(page):
    return FENCE.sub("", page.read_text())


def name_of(page):
    return str(page.relative_to(ROOT))


def run(*command, status=0, **options):
    """Returns all that it printed."""
    done = subprocess.run(list(map(str, command)), stdin=subprocess.DEVNULL, text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace",
                          **options)
    assert done.returncode == status, f"{command} exited with {done.returncode}:\n{done.stdout}"
    return done.stdout
