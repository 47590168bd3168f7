"""Tells whether a tree is wrong in the way that was recorded.

A sound kernel may recover any of several trees, so one that merely differs from the expected tree
proves nothing. It must have every wrong value that the driver showed.
"""
from __future__ import annotations

import re

from .contents_hash import contents_hash
from .facts import Facts, escape, unescape
from .kernel import Mount
from .tree import Fields, Tree, chunks_of, opened_file, sample
from .trial import Trial

TIMES = ("mtime", "ctime")


def parse_fields(line: str) -> Fields:
    return dict(re.findall(r" (\w+)=(\S*)", line))


def is_same_time(actual: str, found: str, expected: str | None) -> bool:
    """A recorded time is that of the start of its step, and so a little early."""
    if expected is None:
        return True
    now, then, right = (tuple(map(int, each.split("."))) for each in (actual, found, expected))
    return then <= now and not then < right <= now


def has_values(actual: Fields | None, found: str, expected: str) -> bool:
    wrong, right = parse_fields(found), parse_fields(expected)
    if actual is None or not wrong:
        return actual is None and not wrong
    return all(is_same_time(actual[name], value, right.get(name)) if name in TIMES
               else actual.get(name) == value for name, value in wrong.items())


def read_contents(trial: Trial, mount: Mount, path: bytes, offset: int) -> str:
    """Shows the bytes at the offset, and returns the file's hash."""
    with opened_file(mount.root, path) as file:
        trial.note(f"{escape(path)} at offset {offset} reads {sample(file, offset)}")
        return contents_hash(chunks_of(file))


def volume_line(mount: Mount, recorded: str) -> str | None:
    """How a recorded line on the volume as a whole would read now. None if it is no such line."""
    if re.fullmatch(r"\d+ segments", recorded):
        return f"{mount.segment_count()} segments"
    if re.fullmatch(r"no snapshots|snapshots [\d, ]+", recorded):
        numbers = ", ".join(map(str, mount.snapshots()))
        return f"snapshots {numbers}" if numbers else "no snapshots"
    listed = re.fullmatch(r"checkpoint (\d+) in the list", recorded)
    if listed:
        return recorded if int(listed[1]) in mount.checkpoints() else "no such checkpoint"
    return None


def check_symptom(trial: Trial, facts: Facts, mount: Mount, tree: Tree) -> None:
    shown = []
    is_whole = True
    for expected, found in zip(facts.expected, facts.found):
        path = unescape(found.partition(" ")[0])
        if path in facts.places:
            actual = tree.get(path)
            if actual and actual["type"] == "file" and "contents" in parse_fields(found):
                contents = read_contents(trial, mount, path, facts.places[path])
                actual = {**actual, "contents": contents}
            is_whole = is_whole and has_values(actual, found, expected)
        else:
            line = volume_line(mount, found)
            if line is None:
                continue
            is_whole = is_whole and line == found
        shown.append(f"found    {found}\n         expected {expected}")
    for text in shown if is_whole else ():
        trial.fault(text)
