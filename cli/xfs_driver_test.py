"""`nilsim xfs` on volumes that others wrote."""
import subprocess

from conftest import report


def test_a_new_volume_verifies(nilsim, tmp_path):
    path = tmp_path / "xfs.img"
    subprocess.run(["mkfs.xfs", "-q", "-d", f"file,name={path},size=300m"], check=True)
    assert report(nilsim("xfs", "check", path, "--json"), 0)["inodes"] == 3
