"""A write-ahead log keeps every record that it has acknowledged, in order."""
RECORDS = [f"{number} {'x' * 700}\n" for number in range(6)]


def test_acknowledged_records_survive(volume):
    with (volume / "wal").open("a") as log:
        volume.root.fsync()
        volume.mark("created")
        for number, record in enumerate(RECORDS):
            log.write(record)
            log.fdatasync()
            volume.mark(f"record {number}")

    for state in volume.crash_states(since="created"):
        found = (state / "wal").open().readlines()
        acknowledged = sum(mark.startswith("record") for mark in state.marks)
        assert found == RECORDS[:len(found)]
        assert acknowledged <= len(found) <= acknowledged + 1
