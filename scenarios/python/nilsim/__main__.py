"""The `nilsim` command, for a package that brings its own."""
import os
import signal
import sys
from pathlib import Path


def main() -> None:
    # Python ignores it, and the command would inherit that.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    here = Path(__file__).parent
    # A wheel's, the build tree's, and the one under the same prefix.
    for folder in (here / "bin", here / "../..", here / "../../../../bin"):
        if (folder / "nilsim").is_file():
            os.execv(folder / "nilsim", ["nilsim", *sys.argv[1:]])
    print("nilsim: the command is not installed beside this package", file=sys.stderr)
    sys.exit(2)


if __name__ == "__main__":
    main()
