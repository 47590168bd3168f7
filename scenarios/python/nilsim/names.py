"""The part of a path that needs no file: what `pathlib.PurePosixPath` does."""
from __future__ import annotations

import functools
import os
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, TypeVar

from . import _core

if TYPE_CHECKING:
    from .views import Tree

AnyName = TypeVar("AnyName", bound="Name")


def word(name: object) -> str:
    """A path or a label, as a workload's line has it."""
    if not str(name):
        raise ValueError("a name cannot be empty")
    return _core.escape(os.fsencode(str(name)))


@functools.total_ordering
class Name:
    """Always from the root of its tree."""

    def __init__(self, tree: Tree, path: str | os.PathLike[str]) -> None:
        if "\0" in os.fspath(path):
            raise ValueError("embedded null byte")
        self._tree = tree
        self._pure = PurePosixPath("/" + os.fspath(path).lstrip("/"))

    def __truediv__(self: AnyName, name: str | os.PathLike[str]) -> AnyName:
        return self.joinpath(name)

    def __str__(self) -> str:
        return str(self._pure)

    def __repr__(self) -> str:
        return f"nilsim.Path({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Name) and (self._tree, self._pure) == (other._tree, other._pure)

    def __lt__(self, other: Name) -> bool:
        return self._pure < other._pure

    def __hash__(self) -> int:
        return hash(self._pure)

    @property
    def name(self) -> str:
        return self._pure.name

    @property
    def stem(self) -> str:
        return self._pure.stem

    @property
    def suffix(self) -> str:
        return self._pure.suffix

    @property
    def suffixes(self) -> list[str]:
        return self._pure.suffixes

    @property
    def parts(self) -> tuple[str, ...]:
        return self._pure.parts

    @property
    def parent(self: AnyName) -> AnyName:
        return self._at(self._pure.parent)

    @property
    def parents(self: AnyName) -> list[AnyName]:
        return [self._at(each) for each in self._pure.parents]

    def as_posix(self) -> str:
        return str(self)

    def joinpath(self: AnyName, *names: str | os.PathLike[str]) -> AnyName:
        return self._at(self._pure.joinpath(*names))

    def with_name(self: AnyName, name: str) -> AnyName:
        return self._at(self._pure.with_name(name))

    def with_stem(self: AnyName, stem: str) -> AnyName:
        return self._at(self._pure.with_stem(stem))

    def with_suffix(self: AnyName, suffix: str) -> AnyName:
        return self._at(self._pure.with_suffix(suffix))

    def match(self, pattern: str) -> bool:
        return self._pure.match(pattern)

    def relative_to(self, other: Name | str) -> PurePosixPath:
        return self._pure.relative_to(self._at(str(other))._pure)

    def is_relative_to(self, other: Name | str) -> bool:
        return self._pure.is_relative_to(self._at(str(other))._pure)

    def _at(self: AnyName, path: str | os.PathLike[str]) -> AnyName:
        return type(self)(self._tree, path)
