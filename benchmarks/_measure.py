"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from typing import NamedTuple


class Row(NamedTuple):
    """One piece of work beside a peer. `ratio` is the peer's CPU time over ours."""

    work: str
    peer: str
    ratio: float
    wanted: float
    agreement: str
    agrees: bool


def pin_to_one_core():
    """Call before NumPy or JAX is imported, so that their threads inherit it."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    else:
        print("This system cannot pin a process; the CPU time of all its threads is counted.")


def cpu_seconds(work):
    """The CPU time that `work()` takes, which other jobs on the machine disturb less than wall time."""
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_mib(*arguments):
    """The peak resident memory of one `neurosim` command, which must succeed."""
    process = subprocess.Popen([sys.executable, "-m", "neurosim", *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"neurosim {' '.join(arguments)} failed with status {process.returncode}.")
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def verdict(statement, holds):
    print(f"{'ok    ' if holds else 'MISSED'} {statement}", flush=True)
    return holds
