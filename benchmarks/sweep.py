"""Points per minute with one worker and with two, and peak memory of a small and a larger sweep."""

import argparse
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from _measure import verdict

WANTED_SPEEDUP = 1.7
ALLOWED_GROWTH = 1.1


def measure(points, workers, *keys, cores=None):
    """Points per minute once every worker has compiled, the whole command's seconds, and its peak MiB with workers."""
    with TemporaryDirectory() as folder:
        arguments = ["preset=goldman2023", "model.b_e=0,60", f"seed=range({points // 2})", *keys, f"out={folder}"]
        command = [sys.executable, "-m", "neurosim", "sweep", *arguments, f"executor.workers={workers}"]
        start, peak = time.monotonic(), 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL)
        if cores:
            process.cpu_affinity(cores)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(part.memory_info().rss for part in [process, *process.children()]))
            time.sleep(0.25)
        seconds = time.monotonic() - start
        if process.returncode:
            sys.exit(f"The sweep failed with status {process.returncode}.")
        ends = sorted(file.stat().st_mtime for file in Path(folder).glob("points/*/*.json.gz"))
    ends = ends[len(ends) // 5 :]
    return 60 * (len(ends) - 1) / (ends[-1] - ends[0]), seconds, peak / 2**20


def workers_scale(points, keys):
    # Each worker gets one core, or a lone worker's helper threads would use the other.
    cores = psutil.Process().cpu_affinity() if hasattr(psutil.Process, "cpu_affinity") else []
    (one, one_s, _), (two, two_s, _) = (measure(points, n, *keys, cores=cores[:n]) for n in (1, 2))
    # What the machine allows: cores that are two threads of one physical core do not give twice the work.
    with ThreadPoolExecutor(2) as pool:
        apart = sum(pool.map(lambda k: measure(points // 2, 0, *keys, cores=cores[k : k + 1])[0], range(2)))
    print(f"Two separate sweeps without Dask, one per core: {apart:.0f} points a minute, {apart / one:.2f} times")
    return verdict(
        f"{one:.0f} points a minute with one worker and {two:.0f} with two: {two / one:.2f} times (wanted: "
        f"{WANTED_SPEEDUP}). With start-up and report: {one_s:.0f} s and {two_s:.0f} s, {one_s / two_s:.2f} times",
        two >= WANTED_SPEEDUP * one,
    )


def memory_is_flat(sizes, keys):
    small, large = (measure(points, 2, *keys)[2] for points in sizes)
    return verdict(
        f"{small:.0f} MiB for {sizes[0]} points and {large:.0f} MiB for {sizes[1]}, workers included "
        f"(wanted: under {ALLOWED_GROWTH} times as much)",
        large < ALLOWED_GROWTH * small,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["workers", "memory"])
    parser.add_argument("--points", type=int, default=100, help="for the comparison of workers")
    parser.add_argument("--sizes", type=int, nargs=2, default=[100, 1000], help="for the comparison of memory")
    parser.add_argument("--seconds", type=float, default=10, help="the duration of each run")
    options = parser.parse_args()

    keys, holds = ["model.dt=1", f"duration_s={options.seconds}"], True
    if options.only != "memory":
        holds &= workers_scale(options.points, keys)
    if options.only != "workers":
        holds &= memory_is_flat(options.sizes, keys)
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
