"""`nilsim xfs` on what mkfs.xfs makes, and on bad input."""


def test_another_format_is_named(nilsim, image):
    result = nilsim("xfs", "check", image.path)
    assert result.returncode == 2
    assert "not an XFS volume" in result.stderr and "NILFS2" in result.stderr
