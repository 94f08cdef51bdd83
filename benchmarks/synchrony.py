"""The memory that PLV and PAC need on a full SEEG segment.

Run as `python benchmarks/synchrony.py`.
"""

import sys
import tempfile
from pathlib import Path

from _analyses import coupled_noise
from _measure import peak_mib, pin_to_one_core, verdict

LIMIT_MIB = 3 * 1024


def memory_of_a_segment():
    import numpy as np
    import pandas as pd

    with tempfile.TemporaryDirectory() as scratch:
        path, out = Path(scratch, "seeg.npy"), Path(scratch, "run")
        np.save(path, coupled_noise(128, 300_000))
        mib = peak_mib("analyze", f"input={path}", "fs_hz=1000", "unit=uV", "analyses=[plv,pac]", f"out={out}")
        plv, pac = (pd.read_csv(out / f"{name}.csv")[name].count() for name in ("plv", "pac"))
    statement = f"128 channels × 5 min × 1 kHz, {plv} wavelets, {pac} pairs of them: {mib:,.0f} MiB"
    return verdict(f"{statement} (wanted: under {LIMIT_MIB:,})", mib < LIMIT_MIB and plv == 40)


if __name__ == "__main__":
    pin_to_one_core()
    sys.exit(0 if memory_of_a_segment() else 1)
