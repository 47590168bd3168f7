"""The `contents=` hash of report.txt: a sum over the XXH3 hashes of a file's KiBs.

Python has no XXH3, so here is its 64-bit form, unseeded, for inputs of just 1024 bytes.
"""
from __future__ import annotations

import struct
from typing import Iterable

MASK = (1 << 64) - 1
STRIPE_BYTES = 64

# The constants of the algorithm, which is Yann Collet's.
SECRET = bytes.fromhex(
    "b8fe6c3923a44bbe7c01812cf721ad1cded46de9839097db7240a4a4b7b3671f"
    "cb79e64eccc0e578825ad07dccff7221b8084674f743248ee03590e6813a264c"
    "3c2852bb91c300cb88d0658b1b532ea371644897a20df94e3819ef46a9deacd8"
    "a8fa763fe39c343ff9dcbbc7c70b4f1d8a51e04bcdb45931c89f7ec9d9787364"
    "eac5ac8334d3ebc3c581a0fffa1363eb170ddd51b7f0da49d316552629d4689e"
    "2b16be587d47a1fc8ff8b8d17ad031ce45cb3a8f95160428afd7fbcabb4b407e")
FIRST_LANES = (0xC2B2AE3D, 0x9E3779B185EBCA87, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9,
               0x85EBCA77C2B2AE63, 0x85EBCA77, 0x27D4EB2F165667C5, 0x9E3779B1)
STRIPE_KEYS = [struct.unpack_from("<8Q", SECRET, at) for at in [*range(0, 120, 8), 121]]
MERGE_KEYS = struct.unpack_from("<8Q", SECRET, 11)


def xxh3_of_kib(chunk: bytes) -> int:
    lanes = list(FIRST_LANES)
    for stripe, keys in enumerate(STRIPE_KEYS):
        for lane, word in enumerate(struct.unpack_from("<8Q", chunk, stripe * STRIPE_BYTES)):
            keyed = word ^ keys[lane]
            lanes[lane ^ 1] += word
            lanes[lane] += (keyed & 0xFFFFFFFF) * (keyed >> 32)
    merged = [(lane & MASK) ^ key for lane, key in zip(lanes, MERGE_KEYS)]
    value = len(chunk) * FIRST_LANES[1]
    for left, right in zip(merged[::2], merged[1::2]):
        value += (left * right & MASK) ^ (left * right >> 64)
    value &= MASK
    value = (value ^ value >> 37) * 0x165667919E3779F9 & MASK
    return value ^ value >> 32


def scramble(value: int) -> int:
    """The output function of SplitMix64."""
    value &= MASK
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 & MASK
    value = (value ^ value >> 27) * 0x94D049BB133111EB & MASK
    return value ^ value >> 31


def contents_hash(chunks: Iterable[tuple[int, bytes]]) -> str:
    total = sum(scramble(xxh3_of_kib(chunk) + scramble(index)) for index, chunk in chunks)
    return f"{total & MASK:016x}"
