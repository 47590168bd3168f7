"""Linux's fsync writes nothing for a change to the inode alone. The real driver confirms it."""
import os

import pytest

import nilsim


def make_private(volume):
    key = volume / "key"
    key.write_text("secret")
    volume.sync()
    key.chmod(0o600)
    key.fsync()
    volume.mark("private")
    volume.check(lambda state: (state / "key").stat().st_mode & 0o777 == 0o600, since="private")


def test_our_protocol_keeps_the_mode(volume):
    make_private(volume)


def test_linux_loses_it(make_volume, tmp_path):
    with pytest.raises(nilsim.ViolationError) as raised:
        make_private(make_volume(protocol="linux", faults="crash", out=tmp_path))
    found = raised.value.violation
    assert found.kind == "durability/cut/fsync-of-inode"

    try:
        on_linux = nilsim.replay(found.case, target="linux")
    except OSError as error:
        assert not os.environ.get("NILSIM_REQUIRE_LINUX"), error
        pytest.skip(f"no guest boots: {error}")
    assert on_linux.violations[0].confirmed
