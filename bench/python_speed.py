"""Times nilsim.run beside the command. Exits with 1 if it is more than 5% slower."""
import json
import statistics
import subprocess
import sys
import time

import nilsim

SEEDS = 60
PAIRS = 7
MOST = 1.05


def time_command(jobs: int) -> tuple[float, str]:
    began = time.perf_counter()
    printed = subprocess.check_output(
        [sys.argv[1], "run", "--seeds", str(SEEDS), "-j", str(jobs), "--json"])
    return time.perf_counter() - began, json.loads(printed)["digest"]


def time_python(jobs: int) -> tuple[float, str]:
    began = time.perf_counter()
    digest = nilsim.run(seeds=SEEDS, jobs=jobs).digest
    return time.perf_counter() - began, digest


def ratio_with(jobs: int) -> float:
    """The two take turns, so that what else the machine does falls on both."""
    pairs = [(time_command(jobs), time_python(jobs)) for _ in range(PAIRS)]
    if any(command[1] != python[1] for command, python in pairs):
        print("the digests differ", file=sys.stderr)
        sys.exit(2)
    ratios = [python[0] / command[0] for command, python in pairs]
    print(f"-j {jobs}: the command takes {statistics.median(each[0][0] for each in pairs):.2f} s, "
          f"and Python {statistics.median(ratios):.3f} times that "
          f"({min(ratios):.3f} to {max(ratios):.3f}; at most {MOST})")
    return statistics.median(ratios)


if __name__ == "__main__":
    sys.exit(int(max(ratio_with(1), ratio_with(2)) > MOST))
