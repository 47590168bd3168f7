"""Replace a file by renaming a new one over it, with and without fsync."""
import pytest


@pytest.fixture
def config(volume):
    path = volume / "config"
    path.write_text("old")
    volume.sync()
    volume.mark("ready")
    return path


def contents(volume, since):
    return {(state / "config").read_text() for state in volume.crash_states(since)}


def test_with_fsync_the_new_file_survives(volume, config):
    with config.with_suffix(".new").open("w") as file:
        file.write("new")
        file.fsync()
    config.with_suffix(".new").replace(config)
    volume.root.fsync()
    volume.mark("replaced")

    assert contents(volume, "ready") == {"old", "new"}
    assert contents(volume, "replaced") == {"new"}


def test_without_fsync_it_is_atomic_but_may_be_undone(volume, config):
    config.with_suffix(".new").write_text("new")
    config.with_suffix(".new").replace(config)
    volume.step_clock(60)  # the commit timer writes, and does not flush
    volume.mark("replaced")

    assert contents(volume, "replaced") == {"old", "new"}


def test_writing_in_place_can_leave_an_empty_file(volume, config):
    with config.open("w") as file:
        volume.step_clock(60)
        file.write("new")
        file.fsync()

    assert contents(volume, "ready") == {"old", "", "new"}
