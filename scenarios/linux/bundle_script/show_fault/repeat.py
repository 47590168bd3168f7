"""Runs the steps on the running kernel, cuts the power, and judges what is left.

Times and hashes differ from run to run, so nothing recorded is used here. The recovered volume may
hold only what the live one held at some moment since the last step that had to be kept.
"""
from __future__ import annotations

import contextlib
import errno
import os
import time
from dataclasses import dataclass
from pathlib import Path

from .examine import mounted, read_checkpoints, read_whole
from .facts import Facts, escape
from .kernel import Mount, loop_device
from .steps import Steps
from .tree import KIB, Fields, Ranges, Tree, read_tree
from .trial import Trial

# Longer than a tick of the clock that stamps files.
PAUSE_SECONDS = 0.01

# As the C library spells them.
ERROR_NAMES = {**errno.errorcode, errno.EOPNOTSUPP: "EOPNOTSUPP"}


@dataclass
class Moment:
    tree: Tree
    volume: Fields
    synced_inode: int | None = None  # whose data this step made durable


def written_ranges(facts: Facts) -> Ranges:
    writes = [(int(words[2]), int(words[3])) for words in map(str.split, facts.steps)
              if words[0] == "write"]
    return sorted({(offset // KIB * KIB, offset + length) for offset, length in writes})


def moment_of(trial: Trial, facts: Facts, mount: Mount, synced_inode: int | None = None) -> Moment:
    tree = read_tree(mount.root, trial.fault, written_ranges(facts))
    volume = {"snapshots": str(mount.snapshots()), "segments": str(mount.segment_count())}
    return Moment(tree, volume, synced_inode)


def obstacle_to_repeating(facts: Facts) -> str | None:
    labels = set()
    earlier_labels = {line.split()[-1] for line in facts.steps[:min(facts.repeated or [1]) - 1]}
    for number, words in facts.steps_to_repeat().items():
        if words[0] in ("checkpoint", "snapshot"):
            labels.add(words[1])
        lacks_label = words[0] in ("pin", "unpin", "rmcp") and words[1] in earlier_labels - labels
        if lacks_label or not hasattr(Steps, Steps.method_name(words)):
            return f"This script cannot take step {number} ({words[0]})"
    return None


def take_step(trial: Trial, facts: Facts, steps: Steps, number: int, words: list[str]) -> None:
    time.sleep(PAUSE_SECONDS)
    outcome = "success"
    try:
        steps.take(words)
    except OSError as error:
        outcome = ERROR_NAMES.get(error.errno or 0, str(error))
    trial.note(f"{number:2}  {' '.join(words)}: {outcome}")
    if number == facts.stopped_at and facts.invariant == "result" and [outcome] == facts.found[:1]:
        trial.fault(f"expected {facts.expected[0]}")


def take_steps(trial: Trial, facts: Facts, steps: Steps) -> list[Moment]:
    """Returns the moments to which a power cut may take the volume back."""
    moments = [moment_of(trial, facts, steps.mount)]
    for number, words in facts.steps_to_repeat().items():
        take_step(trial, facts, steps, number, words)
        if number <= facts.durable:
            moments.clear()
        moments.append(moment_of(trial, facts, steps.mount, steps.synced_inode))
    return moments


def check_fields(trial: Trial, subject: str, found: Fields, held: list[Fields]) -> None:
    for name, value in found.items():
        if all(value != each.get(name) for each in held):
            trial.fault(f"{subject} has {name}={value}, and should have {held[-1].get(name)}")


def check_path(trial: Trial, path: bytes, found: Fields | None, moments: list[Moment]) -> None:
    held = [each.tree[path] for each in moments if path in each.tree]
    if found is None:
        if len(held) == len(moments):
            trial.fault(f"{escape(path)} is missing")
        return
    if not held:
        trial.fault(f"{escape(path)} is there, though it was removed")
        return
    since_sync: list[Fields] = []
    for moment in moments:
        if str(moment.synced_inode) == found["inode"] and path in moment.tree:
            since_sync.clear()
        if path in moment.tree:
            since_sync.append(moment.tree[path])
    attributes = {name: value for name, value in found.items() if name != "digest"}
    check_fields(trial, escape(path), attributes, held)
    if "digest" in found:
        check_fields(trial, escape(path), {"digest": found["digest"]}, since_sync)


def repeat_steps(trial: Trial, facts: Facts, base: Path) -> None:
    os.umask(0)
    live = trial.copy(base)
    with loop_device(live) as device:
        try:
            steps = Steps(device, trial.scratch, facts.mount_options)
        except OSError as error:
            trial.fault(f"the volume does not mount: {error.strerror}")
            return
        with contextlib.closing(steps):
            moments = take_steps(trial, facts, steps)
            # The loop device's file holds every write that has completed, and nothing else.
            left = trial.copy(live) if facts.stopped_at is None else live
    trial.note("power cut" if facts.stopped_at is None else "unmount")

    with loop_device(left) as device, mounted(trial, device, "the volume") as volume:
        if not volume:
            return
        faults = trial.faults
        read_whole(trial, volume, "the volume")
        if trial.faults > faults:
            return
        found = moment_of(trial, facts, volume)
        for path in sorted(set(found.tree).union(*(each.tree for each in moments))):
            check_path(trial, path, found.tree.get(path), moments)
        check_fields(trial, "the volume", found.volume, [each.volume for each in moments])
        read_checkpoints(trial, facts, volume)
