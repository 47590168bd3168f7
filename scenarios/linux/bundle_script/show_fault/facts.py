"""What was recorded of the fault: facts.txt and steps.workload."""
from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path


class CannotRun(Exception):
    """Trouble that says nothing about the fault."""


def escape(name: bytes) -> str:
    """Makes any bytes one printable word, as in mtree(5)."""
    return "".join(chr(byte) if 32 < byte < 127 and byte not in b"\\#=" else f"\\{byte:03o}"
                   for byte in name)


def unescape(word: str) -> bytes:
    return re.sub(rb"\\([0-3][0-7][0-7])", lambda code: bytes([int(code[1], 8)]), word.encode())


@dataclass
class Facts:
    kernel: str = ""
    invariant: str = ""
    summary: str = ""
    checkpoint: int | None = None  # if the fault is in one, and not in the latest tree
    expected: list[str] = field(default_factory=list)
    found: list[str] = field(default_factory=list)
    places: dict[bytes, int] = field(default_factory=dict)  # paths, and where contents differ

    steps: list[str] = field(default_factory=list)
    mount_options: str = ""
    stopped_at: int | None = None  # the step, for a fault that takes no power cut
    repeated: range | None = None  # the steps from base.img to the fault, if they are all it takes
    skipped: set[int] = field(default_factory=set)
    durable: int = 0  # the last step that the power cut had to keep

    def take(self, keyword: str, text: str) -> None:
        if keyword in ("kernel", "invariant", "summary", "mount-options"):
            setattr(self, keyword.replace("-", "_"), text)
        elif keyword in ("checkpoint", "stopped-at", "durable"):
            setattr(self, keyword.replace("-", "_"), int(text))
        elif keyword in ("expected", "found"):
            getattr(self, keyword).append(text)
        elif keyword == "place":
            path, offset = text.split()
            self.places[unescape(path)] = int(offset)
        elif keyword == "repeat":
            first, last = map(int, text.split())
            if first < 1 or last > len(self.steps):
                raise ValueError("steps.workload has no such steps")
            self.repeated = range(first, last + 1)
        elif keyword == "skip":
            self.skipped.add(int(text))
        else:
            raise ValueError("unknown keyword")

    def steps_to_repeat(self) -> dict[int, list[str]]:
        return {number: self.steps[number - 1].split() for number in self.repeated or ()
                if number not in self.skipped}


def read_lines(path: Path) -> list[str]:
    text = path.read_text(encoding="ascii", errors="backslashreplace")
    return [line for line in map(str.strip, text.split("\n")) if line and line[0] != "#"]


def read_facts(folder: Path) -> Facts:
    facts = Facts()
    if (folder / "steps.workload").exists():
        facts.steps = read_lines(folder / "steps.workload")
    for line in read_lines(folder / "facts.txt"):
        keyword, _, text = line.partition(" ")
        try:
            facts.take(keyword, text)
        except ValueError as error:
            raise CannotRun(f"facts.txt: {line!r}: {error}") from error
    return facts
