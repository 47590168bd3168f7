#!/usr/bin/env python3
"""Shows the NILFS2 fault of report.txt on the running kernel.

Needs root, loop devices and the nilfs2 module. It works on copies of the images, and starts no
cleaner. Exit status: 1 if the fault shows, 0 if it does not, 2 if the script could not run.
"""
from __future__ import annotations

import argparse
import os
import signal
import sys
from pathlib import Path

# Root would leave files of its own in the folder.
sys.dont_write_bytecode = True

from show_fault import kernel  # noqa: E402
from show_fault.examine import examine  # noqa: E402
from show_fault.facts import CannotRun, Facts, escape, read_facts  # noqa: E402
from show_fault.repeat import obstacle_to_repeating, repeat_steps  # noqa: E402
from show_fault.trial import Trial, run_trial  # noqa: E402

FOLDER = Path(__file__).resolve().parent


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--image", type=Path, metavar="FILE",
                        help="look for the fault in this image, and run no steps")
    parser.add_argument("--timeout", type=int, default=120, metavar="SECONDS",
                        help="after which the kernel counts as hung (default: %(default)s)")
    arguments = parser.parse_args()
    if not 0 < arguments.timeout < 10**8:
        parser.error("--timeout takes a number of seconds from 1 to 99999999")
    return arguments


def shows_in_image(facts: Facts, image: Path, timeout: int, control: Path | None = None) -> bool:
    def look(trial: Trial) -> None:
        examine(trial, facts, image, control)

    return run_trial(escape(os.fsencode(image.name)), look, timeout)


def shows_in_steps(facts: Facts, timeout: int) -> bool:
    def repeat(trial: Trial) -> None:
        repeat_steps(trial, facts, FOLDER / "base.img")

    return run_trial("the steps, on base.img", repeat, timeout)


def shows_fault(facts: Facts, image: Path | None, timeout: int) -> bool:
    if facts.repeated is not None and not image:
        obstacle = obstacle_to_repeating(facts)
        if not obstacle:
            return shows_in_steps(facts, timeout)
        print(f"{obstacle}, so it uses crashed.img, which Linux {facts.kernel} wrote.")
    control = FOLDER / "control.img"
    has_control = control.exists()
    shows = shows_in_image(facts, image or FOLDER / "crashed.img", timeout,
                           control if has_control else None)
    if has_control and not image:
        if shows_in_image(facts, control, timeout):
            print("\nThe control is faulty too, so the lost writes are not the only cause.")
        elif shows:
            print("\nWith no write lost the volume is sound, so the lost writes are the cause.")
    return shows


def blind_spot(facts: Facts) -> str | None:
    if facts.invariant == "structure":
        return "Only nilsim's checker saw this, in structures that the driver's calls mostly hide"
    if facts.invariant == "application":
        return "An application's own check refused this tree, which is sound as a file system"
    if not facts.found and (facts.checkpoint is None or not (FOLDER / "control.img").exists()):
        return "The wrong values were not recorded"
    if facts.stopped_at is not None and obstacle_to_repeating(facts):
        return "This fault came while the steps ran"
    if facts.invariant == "result":
        return "Of what a step returns, only its errno is compared"
    return None


def main() -> int:
    arguments = parse_arguments()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        facts = read_facts(FOLDER)
        kernel.require_driver()
        print(f"Recorded on Linux {facts.kernel}: {facts.summary}")
        print(f"Running on Linux {os.uname().release}")
        shows = shows_fault(facts, arguments.image, arguments.timeout)
    except (CannotRun, OSError, KeyboardInterrupt) as error:
        print(f"show-fault.py could not run: {str(error) or 'interrupted'}", file=sys.stderr)
        return 2
    limit = None if shows else blind_spot(facts)
    if limit:
        print(f"\n{limit},\nso the fault may be there though this script cannot show it.")
    print("\nTHE FAULT SHOWS" if shows else "\nThe fault does not show")
    return int(shows)


if __name__ == "__main__":
    sys.exit(main())
