"""Carries a folder of findings from a worker, which need share no file system with its client."""
from __future__ import annotations

import errno
import os
import pathlib
from typing import NamedTuple


class SparseFile(NamedTuple):
    mode: int
    size: int
    pieces: dict[int, bytes]  # by offset


Parcel = dict[str, SparseFile]  # by path within the folder


def read_sparse(path: pathlib.Path) -> SparseFile:
    """An image may be terabytes of holes."""
    pieces = {}
    with open(path, "rb") as file:
        end = 0
        try:
            while True:
                start = file.seek(end, os.SEEK_DATA)
                end = file.seek(start, os.SEEK_HOLE)
                file.seek(start)
                pieces[start] = file.read(end - start)
        except OSError as error:
            if error.errno != errno.ENXIO:
                raise
    return SparseFile(path.stat().st_mode & 0o777, path.stat().st_size, pieces)


def pack(folder: str) -> Parcel:
    return {str(path.relative_to(folder)): read_sparse(path)
            for path in pathlib.Path(folder).rglob("*") if path.is_file()}


def unpack(parcel: Parcel, folder: str) -> None:
    for name, (mode, size, pieces) in parcel.items():
        path = pathlib.Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(path, "wb") as file:
            file.truncate(size)
            for offset, piece in pieces.items():
                file.seek(offset)
                file.write(piece)
        path.chmod(mode)
