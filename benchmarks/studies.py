"""The whole of `validate atlas=`: its memory with the workers, its use of the cores, and a second run.

    python benchmarks/studies.py ATLAS [OUT [key=value ...]]

OUT keeps the two runs' folders.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from _measure import verdict


def measure(*arguments):
    """Wall seconds, CPU seconds, and the peak of the resident memory summed over all processes, in MiB."""
    start, cpu_s, peak = time.monotonic(), {}, 0
    process = psutil.Popen([sys.executable, "-m", "neurosim", "validate", *arguments], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        resident = 0
        with suppress(psutil.NoSuchProcess):
            for member in [process, *process.children(recursive=True)]:
                resident += member.memory_info().rss
                cpu_s[member.pid] = sum(member.cpu_times()[:2])
        peak = max(peak, resident)
        time.sleep(0.2)
    if process.returncode:
        sys.exit(f"validate failed with status {process.returncode}.")
    return time.monotonic() - start, sum(cpu_s.values()), peak / 2**20


def main(atlas, out=None, *keys):
    with tempfile.TemporaryDirectory() as scratch:
        folder, cache, runs, stamps = Path(out or scratch), Path(scratch, "cache"), [], []
        for name in ("first", "second"):
            runs.append(measure(f"atlas={atlas}", f"cache_dir={cache}", f"out={folder / name}", *keys))
            stamps.append({path: path.stat().st_mtime_ns for path in cache.rglob("*.npz")})
            print("{} run: {:.0f} s, {:.0f} s of CPU, {:.0f} MiB".format(name, *runs[-1]), flush=True)
        print(f"cache: {len(stamps[1])} entries, {sum(path.stat().st_size for path in stamps[1]) / 2**20:.0f} MiB")
        same = all(
            path.read_bytes() == (folder / "second" / path.name).read_bytes() for path in folder.glob("first/*.csv")
        )
    (wall_s, cpu_s, peak), (_, second_cpu_s, second_peak) = runs
    reused = bool(stamps[0]) and stamps[0] == stamps[1]
    results = [
        verdict(f"peak memory {max(peak, second_peak):.0f} MiB, under 2 GiB", max(peak, second_peak) < 2048),
        verdict(f"{cpu_s / wall_s:.2f} cores busy on average, over 1.5", cpu_s / wall_s > 1.5),
        verdict(f"the second run reuses every entry, in {second_cpu_s / cpu_s:.0%} of the CPU", reused),
        verdict("its tables are the same, byte for byte", same),
    ]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 1 else __doc__)
