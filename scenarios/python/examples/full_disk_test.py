"""A full volume refuses a write whole, and deleting gives the space back."""
import errno

import pytest

CHUNK = b"data" * 16384


def test_a_full_disk_loses_nothing(make_volume):
    volume = make_volume(size="2M", segment_blocks=16, faults="crash")
    with (volume / "big").open("wb") as file, pytest.raises(OSError) as refused:
        while True:
            file.write(CHUNK)
    assert refused.value.errno == errno.ENOSPC
    size = (volume / "big").stat().st_size
    assert size % len(CHUNK) == 0
    volume.sync()
    volume.mark("full")

    (volume / "big").unlink()
    (volume / "small").write_bytes(CHUNK)
    volume.sync()
    for state in volume.crash_states(since="full"):
        assert not (state / "big").exists() or (state / "big").stat().st_size == size
