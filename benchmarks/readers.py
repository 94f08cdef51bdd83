"""CPU time and peak memory of one pass over an EDF and a BDF file, as ratios to edfio and MNE.

Each reader runs in a process of its own and takes 60 s at a time, in its own lazy way.
Usage: python benchmarks/readers.py [MINUTES]
"""

import json
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

from _measure import cpu_seconds, pin_to_one_core, verdict

CHANNELS, FS_HZ, BLOCK_S = 32, 512, 60


def neurosim_reader():
    from neurosim.io.signals.read import read_signals

    def blocks(path, starts_s):
        (recording,) = read_signals(path)
        return (recording.read(start * FS_HZ, (start + BLOCK_S) * FS_HZ) for start in starts_s)

    return blocks


def edfio_reader():
    import edfio
    import numpy as np

    def blocks(path, starts_s):
        signals = (edfio.read_edf if path.suffix == ".edf" else edfio.read_bdf)(path).signals
        return (np.array([signal.get_data_slice(start, start + BLOCK_S) for signal in signals]) for start in starts_s)

    return blocks


def mne_reader():
    from mne.io import read_raw_bdf, read_raw_edf

    def blocks(path, starts_s):
        raw = (read_raw_edf if path.suffix == ".edf" else read_raw_bdf)(path, verbose="error")
        return (raw.get_data(None, start * FS_HZ, (start + BLOCK_S) * FS_HZ, units="uV") for start in starts_s)

    return blocks


READERS = {"neurosim": neurosim_reader, "edfio": edfio_reader, "mne": mne_reader}


def measure(reader, path, minutes):
    """Imports are not counted, in time or in memory."""
    import psutil

    blocks, process, done = READERS[reader](), psutil.Process(), threading.Event()
    resident, power = [process.memory_info().rss], []

    def watch():
        while not done.wait(0.005):
            resident.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    starts_s = range(0, 60 * minutes, BLOCK_S)
    seconds = cpu_seconds(lambda: power.extend(float((b[:, ::64] ** 2).mean()) for b in blocks(path, starts_s)))
    done.set()
    return {"seconds": seconds, "mib": (max(resident) - resident[0]) / 2**20, "power": sum(power)}


def write(path, minutes):
    """One minute of noise from edfio, repeated."""
    import edfio
    import numpy as np

    file, signal = (edfio.Edf, edfio.EdfSignal) if path.suffix == ".edf" else (edfio.Bdf, edfio.BdfSignal)
    noise = np.random.default_rng(0).normal(0, 30, (CHANNELS, 60 * FS_HZ))
    content = file(
        [signal(row, FS_HZ, label=f"C{k}", physical_dimension="uV") for k, row in enumerate(noise)]
    ).to_bytes()
    header_bytes = 256 * (CHANNELS + 1)
    with path.open("wb") as output:
        output.write(content[:236] + f"{60 * minutes:<8}".encode() + content[244:header_bytes])
        output.writelines([content[header_bytes:]] * minutes)


def main(minutes):
    holds = []
    with tempfile.TemporaryDirectory() as folder:
        for path in (Path(folder, "night.edf"), Path(folder, "night.bdf")):
            write(path, minutes)
            print(f"{path.name}: {minutes} min, {CHANNELS} channels, {FS_HZ} Hz, {path.stat().st_size / 2**20:.0f} MiB")
            runs = {
                name: json.loads(subprocess.check_output([sys.executable, __file__, str(minutes), name, path]))
                for name in READERS
            }
            ours = runs.pop("neurosim")
            print(f"       neurosim: {ours['seconds']:.2f} s, {ours['mib']:.0f} MiB")
            for name, peer in runs.items():
                ratios = f"time {ours['seconds'] / peer['seconds']:.2f}, memory {ours['mib'] / peer['mib']:.2f}"
                holds.append(
                    verdict(
                        f"same values as {name}; ours ÷ its: {ratios}", abs(ours["power"] / peer["power"] - 1) < 1e-6
                    )
                )
    return all(holds)


if __name__ == "__main__":
    pin_to_one_core()
    length = int(sys.argv[1]) if sys.argv[1:] else 120
    if sys.argv[2:]:
        print(json.dumps(measure(sys.argv[2], Path(sys.argv[3]), length)))
    else:
        sys.exit(not main(length))
