"""What is taken from each recording: fits at several bin widths and thresholds, and to a surrogate."""

from dataclasses import replace

import numpy as np
import pandas as pd

from neurosim.analysis.avalanches import MIN_TAIL, Avalanches, Tally
from neurosim.analysis.measure import feed, survey
from neurosim.analysis.settings import AvalancheSettings
from neurosim.analysis.stream import Reader
from neurosim.analysis.time_shifts import TimeShifted
from neurosim.recording import Recording
from neurosim.stats.cutoff import fit_cutoff
from neurosim.stats.power_law import fit_power_law

PAPER = AvalancheSettings(likelihood_ratios=False)
VARIED = {"bin_ms": (10.0, 15.0, 20.0), "threshold_sd": (-2.2, -2.0, -1.8)}
FITS, CUTOFFS, CURVES = "tenti_avalanches_fits", "tenti_avalanches_cutoffs", "tenti_avalanches_curves"
OBSERVED, SHIFTED = "observed", "time-shifted"
_QUANTITIES = ["size_exponent", "duration_exponent", "size_ks", "duration_ks", "activity", "mean_size", "r_squared"]


def extract(recording: Recording, seed: int) -> dict[str, pd.DataFrame]:
    """Fits at each bin width and threshold and to a surrogate, all on the same draws of channels."""
    if len(recording.channels) < PAPER.channels:
        return {}
    reader, bouts = Reader(recording), [(span.start, span.stop) for span in recording.stages]
    context = survey(reader, bouts, seed)
    variants = [replace(PAPER, bin_ms=width) for width in VARIED["bin_ms"]]
    variants += [replace(PAPER, threshold_sd=level) for level in VARIED["threshold_sd"]]
    observed = {settings: Avalanches(settings, context) for settings in variants}
    shifted = Avalanches(PAPER, context)
    if not shifted.tallies:
        return {}
    feed([*observed.values(), TimeShifted(shifted, seed)], reader, bouts, context)

    runs = [(OBSERVED, settings, analysis) for settings, analysis in observed.items()] + [(SHIFTED, PAPER, shifted)]
    fits = [
        (signals, settings.bin_ms, settings.threshold_sd, *np.mean([_describe(t) for t in analysis.tallies], axis=0))
        for signals, settings, analysis in runs
    ]
    curves = [
        (signals, name.removeprefix("avalanche_"), x, y)
        for signals, analysis in ((OBSERVED, observed[PAPER]), (SHIFTED, shifted))
        for name, points in analysis.curves().items()
        for x, y in zip(*points, strict=True)
    ]
    # A p value cannot be averaged over draws that share their data, so the cutoff is the first draw's.
    sizes = observed[PAPER].tallies[0].sizes
    cutoffs = [fit_cutoff(sizes, PAPER.xmin)] if sizes[PAPER.xmin :].sum() >= MIN_TAIL else [(np.nan,) * 3]
    return {
        FITS: pd.DataFrame(fits, columns=["signals", "bin_ms", "threshold_sd", *_QUANTITIES]),
        CUTOFFS: pd.DataFrame(cutoffs, columns=["exponent", "rate", "p"]),
        CURVES: pd.DataFrame(curves, columns=["signals", "curve", "x", "y"]),
    }


def _describe(tally: Tally) -> list[float]:
    """The values of `_QUANTITIES`, in their order."""
    (tau, _, size_ks), (alpha, _, duration_ks) = (
        fit_power_law(counts, PAPER.xmin, approximate=True) if counts[PAPER.xmin :].sum() >= MIN_TAIL else (np.nan,) * 3
        for counts in (tally.sizes, tally.durations)
    )
    events, count = tally.size_by_duration.sum(), tally.sizes.sum()
    if not count:
        return [np.nan] * len(_QUANTITIES)
    points = np.log(tally.mean_sizes())
    r_squared = np.corrcoef(points)[0, 1] ** 2 if np.isfinite(alpha) and np.ptp(points, axis=1).all() else np.nan
    return [tau, alpha, size_ks, duration_ks, tally.activity, events / count, r_squared]
