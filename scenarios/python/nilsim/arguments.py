"""Turns keyword arguments into the command's options, which the command's own code then reads."""
from __future__ import annotations

import datetime
import errno
import numbers
import os
import stat
from collections.abc import Iterable, Mapping
from typing import Any

from .errors import file_error

HostPath = str | os.PathLike[str]
Size = int | str  # bytes, or such as "8M"
Duration = float | str | datetime.timedelta  # seconds, or such as "5m"
Names = str | Iterable[str]  # "a,b" or ["a", "b"]
Arguments = list[tuple[str, bytes]]

FLAGS = {"age_sort", "keep_going", "no_confirm", "no_reuse", "resume"}
INPUT_FILES = {"BASE", "CASE", "LOG", "SHARD", "config", "image", "known"}


def listed(value: Any) -> list[Any]:
    """The values of an option that takes one or several."""
    if value is None:
        return []
    is_one = isinstance(value, (str, bytes)) or not isinstance(value, Iterable)
    return [value] if is_one else list(value)


def word_of(name: str, value: object) -> bytes:
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if isinstance(value, (str, bytes, os.PathLike)):
        word = os.fsencode(value)
        if b"\0" in word:
            raise ValueError(f"{name} holds a null byte")
        return word
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        is_whole = isinstance(value, numbers.Integral)
        return (str(value) if is_whole else f"{float(value):.12f}".rstrip("0").rstrip(".")).encode()
    raise TypeError(f"{name} cannot be {value!r}")


def arguments_of(options: Mapping[str, Any]) -> Arguments:
    """Leaves out what is None. A name in capitals is that of a positional argument."""
    arguments: Arguments = []
    for name, value in options.items():
        option = name if name.isupper() else "--" + name.replace("_", "-")
        if name in FLAGS:
            arguments += [(option, b"")] if value else []
        elif value is not None:
            words = [word_of(name, each) for each in listed(value)]
            if not words and name != "faults":
                raise ValueError(f"{name} is empty")
            if name in ("faults", "mount_options", "protocol"):
                words = [b",".join(words) or b"none"]
            elif name == "shard" and len(words) == 2:
                words = [b"/".join(words)]
            elif len(words) > 1 and name not in ("SHARD", "utilization", "workload"):
                raise TypeError(f"{name} takes one value, not {value!r}")
            arguments += [(option, word) for word in words]
    return arguments


def require_inputs(options: Mapping[str, Any], *others: str) -> None:
    """Raises FileNotFoundError and the like, with the file's name."""
    for name in (*INPUT_FILES, *others):
        for path in listed(options.get(name)):
            path = os.fsdecode(word_of(name, path))
            if stat.S_ISDIR(os.stat(path).st_mode) and name != "SHARD":
                raise file_error(errno.EISDIR, path)
