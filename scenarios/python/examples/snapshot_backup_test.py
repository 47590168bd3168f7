"""Back up a snapshot while the files change and the cleaner moves its blocks."""


def test_the_backup_is_of_one_moment(make_volume):
    volume = make_volume(size="2M", segment_blocks=16)
    for name in "abcd":
        (volume / name).write_text(f"{name} before " * 1000)
    original = volume.files()
    snapshot = volume.snapshot("nightly")
    volume.sync()
    volume.mark("pinned")

    backup = {}
    for path in snapshot.root.iterdir():
        (volume / path.name).write_text("after")
        volume.clean()
        backup[str(path)] = path.read_bytes()

    assert backup == original
    assert volume.status.moved_blocks > 0
    for state in volume.crash_states(since="pinned"):
        assert state.snapshots["nightly"].files() == original
