"""One try at the fault, in a process of its own, which an oops may kill or a hang may hold."""
from __future__ import annotations

import contextlib
import itertools
import os
import re
import signal
import sys
import tempfile
import time
import traceback
from pathlib import Path
from typing import Callable, Iterator

from . import kernel
from .facts import CannotRun

KERNEL_TROUBLE = re.compile(r"^(WARNING: |BUG: |kernel BUG at |Oops|NILFS error )")


class Trial:
    MOST_FAULTS_SHOWN = 20

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.faults = 0

    def note(self, text: str) -> None:
        print(f"  {text}", flush=True)

    def fault(self, text: str) -> None:
        self.faults += 1
        if self.faults <= self.MOST_FAULTS_SHOWN:
            self.note(f"FAULT: {text}")
        elif self.faults == self.MOST_FAULTS_SHOWN + 1:
            self.note("and more")

    def copy(self, image: Path) -> Path:
        copy = Path(tempfile.mkdtemp(dir=self.scratch)) / "image"
        kernel.copy_sparse(image, copy)
        return copy


def read_messages(log: int) -> Iterator[str]:
    while True:
        try:
            record = os.read(log, 8192)
        except BrokenPipeError:  # some were overwritten
            continue
        except BlockingIOError:
            return
        yield record.decode("ascii", "backslashreplace").partition(";")[2].partition("\n")[0]


def status_of(action: Callable[[Trial], None], trial: Trial) -> int:
    try:
        kernel.take_private_mounts()
        action(trial)
        return int(trial.faults > 0)
    except (CannotRun, OSError) as error:
        print(f"  {error}", file=sys.stderr)
    except KeyboardInterrupt:
        pass
    except BaseException:  # the child must never return into its parent's code
        traceback.print_exc()
    return 1 if trial.faults else 2


def wait_for(child: int, seconds: float) -> int | None:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        ended, status = os.waitpid(child, os.WNOHANG)
        if ended:
            return status
        time.sleep(0.01)
    return None


def run_in_child(action: Callable[[Trial], None], trial: Trial, timeout: int) -> int | None:
    """The child's wait status, or None if it hangs."""
    sys.stdout.flush()
    child = os.fork()
    if child == 0:
        os._exit(status_of(action, trial))
    status = None
    try:
        status = wait_for(child, timeout)
    finally:
        if status is None:
            os.kill(child, signal.SIGKILL)
            wait_for(child, 2)
    return status


def run_trial(title: str, action: Callable[[Trial], None], timeout: int) -> bool:
    """Prints what happens and what the kernel says. True if there is a fault."""
    print(f"\n== {title}")
    with contextlib.ExitStack() as stack:
        log = stack.enter_context(kernel.opened("/dev/kmsg", os.O_RDONLY | os.O_NONBLOCK))
        os.lseek(log, 0, os.SEEK_END)
        trial = Trial(Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="show-fault-"))))
        status = run_in_child(action, trial, timeout)
        messages = list(read_messages(log))
    for message, repeats in itertools.groupby(messages):
        if "segctord starting" not in message and "capacity change" not in message:
            count = len(list(repeats))
            trial.note(f"kernel: {message}" + (f" ({count} times)" if count > 1 else ""))
    if any(map(KERNEL_TROUBLE.search, messages)):
        trial.fault("the kernel reports an error")
    if status is None:
        trial.fault(f"no answer in {timeout} s; a loop device may stay busy until a reboot")
    elif os.WIFEXITED(status) and os.WEXITSTATUS(status) == 1:
        return True
    elif status != 0 and not trial.faults:
        raise CannotRun(f"the trial of {title} was cut short")
    if not trial.faults:
        trial.note("no fault")
    return trial.faults > 0
