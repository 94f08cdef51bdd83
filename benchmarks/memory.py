"""Peak memory of a short and a ten times longer simulation and, given the atlas, of `validate`."""

import argparse
import sys
from tempfile import TemporaryDirectory

from _measure import peak_mib, verdict

VALIDATE_LIMIT_MIB = 2048
ALLOWED_GROWTH = 1.25


def measure(*arguments):
    with TemporaryDirectory() as folder:
        return peak_mib(*arguments, f"out={folder}/run")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--atlas", help="the folder of the MNI Open iEEG Atlas")
    parser.add_argument("--seconds", type=int, default=200, help="the shorter run; it should fill a block (155 s)")
    options = parser.parse_args()

    durations = options.seconds, 10 * options.seconds
    short, long = (measure("simulate", "model.dt=1", f"duration_s={seconds}") for seconds in durations)
    holds = verdict(
        f"simulate: {short:.0f} MiB for {durations[0]} s, {long:.0f} MiB for {durations[1]} s "
        f"(wanted: under {ALLOWED_GROWTH} times as much)",
        long < ALLOWED_GROWTH * short,
    )
    if options.atlas:
        peak = measure("validate", f"atlas={options.atlas}")
        holds &= verdict(f"validate: {peak:.0f} MiB (wanted: under {VALIDATE_LIMIT_MIB})", peak < VALIDATE_LIMIT_MIB)
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
