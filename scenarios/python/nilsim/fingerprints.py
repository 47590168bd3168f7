"""Tells one hook from another, so that a campaign is not resumed or merged with a changed one."""
from __future__ import annotations

import functools
import hashlib
import types
from collections.abc import Iterator
from typing import Any

from .hooks import name_of

PLAIN = (bool, bytes, float, int, str, type(None))
DEEPEST = 8  # a function may hold itself


def traits_of(value: Any, depth: int = 0) -> Iterator[object]:
    """Its code, and the constants that it is given. What it calls by name is not followed."""
    inner: list[Any] = []
    if isinstance(value, PLAIN):
        yield value
    elif isinstance(value, (tuple, frozenset)):
        inner = sorted(value, key=repr) if isinstance(value, frozenset) else list(value)
    elif isinstance(value, types.CodeType):
        inner = [value.co_code, value.co_names, value.co_consts]
    elif isinstance(value, types.FunctionType):
        inner = [value.__code__, value.__defaults__,
                 *(cell.cell_contents for cell in value.__closure__ or ())]
    elif isinstance(value, functools.partial):
        inner = [value.func, value.args, *sorted(value.keywords.items())]
    elif isinstance(value, type):
        inner = [each for each in vars(value).values() if isinstance(each, types.FunctionType)]
    elif callable(value):
        inner = [getattr(value, "__func__", type(value))]
    for each in inner if depth < DEEPEST else ():
        yield from traits_of(each, depth + 1)


def fingerprint_of(hook: Any) -> str:
    digest = hashlib.sha256(repr(list(traits_of(hook))).encode()).hexdigest()
    return f"{name_of(hook)}:{digest[:8]}"
