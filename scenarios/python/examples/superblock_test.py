"""One superblock may be torn, or refuse a write, since there are two."""
import errno

import pytest


def test_a_torn_superblock_loses_nothing(volume):
    (volume / "notes").write_text("kept")
    volume.sync()
    volume.mark("synced")
    volume.remount()

    torn = [state for state in volume.crash_states(since="synced")
            if any(loss.is_torn and loss.what.startswith("superblock") for loss in state.losses)]
    assert torn
    assert all((state / "notes").read_text() == "kept" for state in torn)


def test_superblocks_that_fail_from_the_third_write_on(volume):
    (volume / "notes").write_text("kept")
    volume.sync()
    volume.mark("synced")
    volume.fail("superblock-write", nth=3, forever=True)

    with pytest.raises(OSError) as failed:
        for _ in range(3):
            volume.remount()
    assert failed.value.errno == errno.EIO
    for state in volume.crash_states(since="synced"):
        assert (state / "notes").read_text() == "kept"
