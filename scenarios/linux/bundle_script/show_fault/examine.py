"""Mounts a copy of an image, and reads all that the driver will show of it."""
from __future__ import annotations

import contextlib
from pathlib import Path
from typing import Iterator

from .counters import disagreements
from .facts import Facts, escape
from .kernel import Mount, loop_device
from .symptom import check_symptom
from .tree import END_BYTES, Tree, has_unread_middle, read_tree
from .trial import Trial

# Of the plain checkpoints, where no particular one is suspected.
MOST_CHECKPOINTS = 100


@contextlib.contextmanager
def mounted(trial: Trial, device: str, subject: str, options: str = "") -> Iterator[Mount | None]:
    """None, and a fault, if the driver refuses."""
    try:
        mount = Mount(device, trial.scratch, options)
    except OSError as error:
        trial.fault(f"{subject} does not mount: {error.strerror}")
        yield None
        return
    with contextlib.closing(mount):
        yield mount


def read_whole(trial: Trial, mount: Mount, subject: str) -> Tree:
    tree = read_tree(mount.root, lambda text: trial.fault(f"in {subject}, {text}"))
    trial.note(f"{subject} mounts; files and directories read: {len(tree)}")
    for path, fields in tree.items():
        if has_unread_middle(int(fields.get("size", 0))):
            trial.note(f"of {escape(path)}, only {END_BYTES >> 30} GiB at each end were read")
    return tree


@contextlib.contextmanager
def mounted_checkpoint(trial: Trial, volume: Mount, number: int) -> Iterator[Mount | None]:
    # Only a snapshot can be mounted, and this is a copy.
    if number not in volume.snapshots():
        volume.set_snapshot(number, True)
    with mounted(trial, volume.device, f"checkpoint {number}", f"ro,cp={number}") as mount:
        yield mount


def suspect_checkpoints(facts: Facts, listed: dict[int, bool]) -> list[int]:
    plain = [number for number, is_snapshot in listed.items() if not is_snapshot]
    suspects = plain[-MOST_CHECKPOINTS:] if facts.invariant == "structure" else []
    return [number for number, is_snapshot in listed.items()
            if is_snapshot or number in suspects or number == facts.checkpoint]


def read_checkpoints(trial: Trial, facts: Facts, volume: Mount) -> dict[int, Tree]:
    """Checks the counters too, before a new snapshot changes them."""
    trees = {}
    try:
        for text in disagreements(volume):
            trial.fault(text)
        suspects = suspect_checkpoints(facts, volume.checkpoints())
    except OSError as error:
        trial.fault(f"the checkpoints or segments cannot be listed: {error.strerror}")
        return {}
    for number in suspects:
        try:
            with mounted_checkpoint(trial, volume, number) as mount:
                if mount:
                    trees[number] = read_whole(trial, mount, f"checkpoint {number}")
                if mount and number == facts.checkpoint:
                    check_symptom(trial, facts, mount, trees[number])
        except OSError as error:
            trial.fault(f"checkpoint {number} cannot be opened: {error.strerror}")
    return trees


def compare_checkpoint(trial: Trial, number: int, tree: Tree, control: Path) -> None:
    """A checkpoint never changes, so the control has it as it was made."""
    with loop_device(trial.copy(control)) as device, \
            contextlib.closing(Mount(device, trial.scratch)) as volume:
        if number not in volume.checkpoints():
            trial.note(f"the control has no checkpoint {number} to compare with")
            return
        with mounted_checkpoint(trial, volume, number) as mount:
            right = read_tree(mount.root, trial.note) if mount else tree
    for path in sorted({*tree, *right}):
        if tree.get(path) != right.get(path):
            trial.fault(f"in checkpoint {number}, {escape(path)} differs from the control's")


def examine(trial: Trial, facts: Facts, image: Path, control: Path | None) -> None:
    with loop_device(trial.copy(image)) as device, mounted(trial, device, "the volume") as volume:
        if not volume:
            return
        tree = read_whole(trial, volume, "the volume")
        if facts.checkpoint is None and not trial.faults:
            check_symptom(trial, facts, volume, tree)
        checkpoints = read_checkpoints(trial, facts, volume)
    if control and facts.checkpoint in checkpoints and not trial.faults:
        compare_checkpoint(trial, facts.checkpoint, checkpoints[facts.checkpoint], control)
