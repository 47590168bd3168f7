"""A crash while the volume shrinks leaves one size or the other, and all the files."""


def test_shrinking_is_atomic(make_volume):
    volume = make_volume(size="4M", segment_blocks=16)
    volume.do("alloc-range 3M 4M")  # so that there is something to move out of the way
    (volume / "data").write_bytes(b"0123456789" * 10_000)
    volume.sync()
    volume.mark("ready")
    before = volume.status.segments
    volume.resize("2M")
    assert volume.status.moved_blocks > 0

    sizes = set()
    for state in volume.crash_states(since="ready"):
        assert state.files() == volume.files()
        sizes.add(state.status.segments)
    assert sizes == {before, volume.status.segments}
