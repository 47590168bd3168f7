"""Mounts a copy of an image, and reads all that the driver will show of it."""
from __future__ import annotations

import contextlib
import itertools
from pathlib import Path
from typing import Iterator

from .counters import disagreements
from .facts import Facts, escape
from .kernel import Mount, loop_device
from .symptom import check_symptom
from .tree import END_BYTES, KIB, Tree, chunks_of, has_unread_middle, opened_file, read_tree, sample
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


def show_first_difference(trial: Trial, path: bytes, volume: Mount, control: Mount) -> None:
    with opened_file(volume.root, path) as file, opened_file(control.root, path) as right:
        for pair in itertools.zip_longest(chunks_of(file), chunks_of(right)):
            if pair[0] != pair[1]:
                offset = KIB * min(chunk[0] for chunk in pair if chunk)
                trial.note(f"{escape(path)} first differs from the control's in the KiB at "
                           f"{offset}: {sample(file, offset)}, not {sample(right, offset)}")
                return


def compare_files(trial: Trial, paths: list[bytes], volume: Mount, control: Mount) -> None:
    for path in paths:
        try:
            show_first_difference(trial, path, volume, control)
        except OSError as error:
            trial.note(f"{escape(path)} cannot be compared with the control's: {error.strerror}")


def compare_checkpoint(trial: Trial, number: int, tree: Tree, control: Mount) -> None:
    """A checkpoint never changes, so the control has it as it was made."""
    if number not in control.checkpoints():
        trial.note(f"the control has no checkpoint {number} to compare with")
        return
    with mounted_checkpoint(trial, control, number) as mount:
        right = read_tree(mount.root, trial.note) if mount else tree
    for path in sorted({*tree, *right}):
        found, expected = tree.get(path, {}), right.get(path, {})
        names = [name for name in {**found, **expected} if found.get(name) != expected.get(name)]
        if names:
            trial.fault(f"in checkpoint {number}, {escape(path)} differs from the control's: "
                        + (", ".join(names) if found and expected else "only one has it"))


@contextlib.contextmanager
def mounted_control(trial: Trial, control: Path) -> Iterator[Mount]:
    with loop_device(trial.copy(control)) as device:
        with contextlib.closing(Mount(device, trial.scratch)) as mount:
            yield mount


def examine(trial: Trial, facts: Facts, image: Path, control: Path | None) -> None:
    with loop_device(trial.copy(image)) as device, mounted(trial, device, "the volume") as volume:
        if not volume:
            return
        tree = read_whole(trial, volume, "the volume")
        if facts.checkpoint is None and not trial.faults:
            check_symptom(trial, facts, volume, tree)
            files = [path for path in facts.places if "digest" in tree.get(path, {})]
            if control and files and trial.faults:
                with mounted_control(trial, control) as other:
                    compare_files(trial, files, volume, other)
        checkpoints = read_checkpoints(trial, facts, volume)
    if control and facts.checkpoint in checkpoints and not trial.faults:
        with mounted_control(trial, control) as other:
            compare_checkpoint(trial, facts.checkpoint, checkpoints[facts.checkpoint], other)
