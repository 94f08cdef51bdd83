"""All-pairs PLV against mne-connectivity on one core, and the memory of a full SEEG segment.

Run as `python benchmarks/synchrony.py`.
"""

import sys
import tempfile
from pathlib import Path

from _measure import cpu_seconds, peak_mib, pin_to_one_core, verdict

WANTED_RATIO = 30
TOLERANCE = 0.005
LIMIT_MIB = 3 * 1024


def signals(channels, samples):
    """Noise with a common part that grows from channel to channel."""
    import numpy as np

    sources = np.random.default_rng(0).standard_normal((channels + 1, samples), np.float32)
    return sources[:-1] + np.linspace(0, 2, channels, dtype=np.float32)[:, None] * sources[-1]


def plv_against_mne():
    """Ours from the recording to the tables, with 100 surrogates, of which theirs makes none."""
    import numpy as np
    from mne_connectivity import spectral_connectivity_time

    from neurosim.analysis.synchrony.record import measure_synchrony
    from neurosim.analysis.synchrony.settings import SynchronySettings
    from neurosim.recording import Recording

    data, fs_hz = signals(64, 30_000).astype(float), 500
    settings = SynchronySettings(high_hz=200, wavelets=20, line_hz=0, reject_spikes=False, keep_edges=True)
    found = {}

    def ours():
        (matrices,) = measure_synchrony(Recording(data, fs_hz), settings, ["plv"], 0).matrices.values()
        found["ours"] = matrices["plv"].values.transpose(1, 2, 0)

    def theirs():
        found["theirs"] = spectral_connectivity_time(
            data[None], settings.bank_hz, method="plv", sfreq=fs_hz, n_cycles=7.5, mode="cwt_morlet", verbose="error"
        ).get_data("dense")[0]

    our_s, their_s = min(cpu_seconds(ours) for _ in range(3)), cpu_seconds(theirs)
    error = abs(found["ours"] - found["theirs"])[np.tril_indices(64, -1)].max()
    print(f"PLV, 64 channels × 60 s × 500 Hz, 20 wavelets: neurosim {our_s:.2f} s, mne-connectivity {their_s:.1f} s")
    fast = verdict(f"{their_s / our_s:.0f} times as fast (wanted: {WANTED_RATIO})", their_s / our_s >= WANTED_RATIO)
    return verdict(f"no pair differs by more than {error:.4f} (wanted: {TOLERANCE})", error <= TOLERANCE) and fast


def memory_of_a_segment():
    import numpy as np
    import pandas as pd

    with tempfile.TemporaryDirectory() as scratch:
        path, out = Path(scratch, "seeg.npy"), Path(scratch, "run")
        np.save(path, signals(128, 300_000))
        mib = peak_mib("analyze", f"input={path}", "fs_hz=1000", "unit=uV", "analyses=[plv,pac]", f"out={out}")
        plv, pac = (pd.read_csv(out / f"{name}.csv")[name].count() for name in ("plv", "pac"))
    statement = f"128 channels × 5 min × 1 kHz, {plv} wavelets, {pac} pairs of them: {mib:,.0f} MiB"
    return verdict(f"{statement} (wanted: under {LIMIT_MIB:,})", mib < LIMIT_MIB and plv == 40)


if __name__ == "__main__":
    pin_to_one_core()
    sys.exit(0 if all([memory_of_a_segment(), plv_against_mne()]) else 1)
