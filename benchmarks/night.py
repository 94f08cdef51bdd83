"""Time and peak memory of `neurosim analyze` on a scored night, and how they grow with its length."""

import argparse
import resource
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from _measure import peak_mib, verdict

LIMIT_MIB = 2048
ALLOWED_TIME_GROWTH, ALLOWED_MEMORY_GROWTH = 12, 1.5
EPOCH_S = 30
CYCLE = ["W"] * 4 + ["N1"] * 2 + ["N2"] * 6 + ["N3"] * 4 + ["REM"] * 4
# Power falls as frequency to the minus this.
EXPONENTS = {"W": 1.0, "REM": 1.2, "N1": 1.3, "N2": 1.6, "N3": 2.0}


def edf_header(channels, fs_hz, seconds):
    head = [(0, 8), ("X X X X", 80), ("Startdate X X X X", 80), ("01.01.00", 8), ("22.00.00", 8)]
    head += [(256 * (channels + 1), 8), ("", 44), (seconds, 8), (1, 8), (channels, 4)]
    head += [(f"EEG {row + 1}", 16) for row in range(channels)]
    same = [("", 80), ("uV", 8), (-1000, 8), (1000, 8), (-32768, 8), (32767, 8), ("", 80), (fs_hz, 8), ("", 32)]
    head += [field for field in same for _ in range(channels)]
    return "".join(str(value).ljust(width) for value, width in head).encode("ascii")


def write_night(folder, minutes, channels, fs_hz):
    """An EDF of coloured noise, written an epoch at a time, and its hypnogram."""
    rng, samples = np.random.default_rng(0), EPOCH_S * fs_hz
    stages = [CYCLE[epoch % len(CYCLE)] for epoch in range(max(round(minutes * 60 / EPOCH_S), 1))]
    frequencies = np.fft.rfftfreq(samples, 1 / fs_hz).clip(0.5).astype(np.float32)
    edf, hypnogram = Path(folder, "night.edf"), Path(folder, "stages.txt")
    with edf.open("wb") as file:
        file.write(edf_header(channels, fs_hz, len(stages) * EPOCH_S))
        for stage in stages:
            white = rng.standard_normal((channels, 2 * len(frequencies)), np.float32).view(np.complex64)
            signals = np.fft.irfft(white * frequencies ** (-EXPONENTS[stage] / 2), samples)
            digital = np.rint(signals * (1500 / signals.std())).astype("<i2")
            file.write(digital.reshape(channels, EPOCH_S, fs_hz).transpose(1, 0, 2).tobytes())
    hypnogram.write_text("\n".join(stages) + "\n")
    return edf, hypnogram


def measure(minutes, options):
    """The command's CPU seconds and peak MiB."""
    with TemporaryDirectory() as folder:
        edf, hypnogram = write_night(folder, minutes, options.channels, options.rate)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        peak = peak_mib("analyze", f"input={edf}", f"hypnogram={hypnogram}", f"epoch_s={EPOCH_S}", f"out={folder}/run")
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    print(
        f"{minutes:g} min, {options.channels} channels, {options.rate} Hz: {seconds:.1f} CPU s, {peak:.0f} MiB",
        flush=True,
    )
    return seconds, peak


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8, help="the night; the short file is a tenth of it")
    parser.add_argument("--channels", type=int, default=64)
    parser.add_argument("--rate", type=int, default=512, help="in Hz")
    options = parser.parse_args()

    # The first run may have to compile, which would flatter the ratios.
    measure(1, options)
    (short_s, short_mib), (long_s, long_mib) = (measure(options.hours * minutes, options) for minutes in (6, 60))
    holds = verdict(f"peak memory: {long_mib:.0f} MiB (wanted: under {LIMIT_MIB})", long_mib < LIMIT_MIB)
    for what, ratio, allowed in (
        ("time", long_s / short_s, ALLOWED_TIME_GROWTH),
        ("memory", long_mib / short_mib, ALLOWED_MEMORY_GROWTH),
    ):
        holds &= verdict(
            f"ten times the length: {ratio:.2f} times the {what} (wanted: at most {allowed})", ratio <= allowed
        )
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
