"""The exceptions that nilsim adds to Python's."""
from __future__ import annotations

import errno
import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .results import Violation


class InputError(OSError, ValueError):
    """An option or a file's contents make no sense. Its errno is EINVAL."""

    def __str__(self) -> str:
        return str(self.strerror)


class ViolationError(AssertionError):
    """One of the oracles found a violation, which is shrunk and saved."""

    def __init__(self, violation: Violation) -> None:
        super().__init__(violation)
        self.violation = violation


def error_of(code: int, message: str) -> OSError:
    return (InputError if code == errno.EINVAL else OSError)(code, message)


def file_error(code: int, path: object = None, other: object = None) -> OSError:
    """What a system call on these paths would raise."""
    names = [None if each is None else str(each) for each in (path, other)]
    return OSError(code, os.strerror(code), names[0], None, names[1])
