"""Cut the power again while the volume rolls a data-only sync forward."""


def test_a_crash_during_recovery_keeps_the_data(volume):
    with (volume / "table").open("wb") as file:
        file.write(b"a" * 8192)
        file.fsync()
        file.seek(0)
        file.write(b"b" * 8192)
        file.fdatasync()
    volume.mark("written")
    volume.power_cut()
    assert volume.status.rolled_forward_blocks > 0

    states = [state for state in volume.crash_states(since="written") if state.during_recovery]
    assert states
    assert {(state / "table").read_bytes() for state in states} == {b"b" * 8192}
