"""Scaling collapses over threshold and window length (Lombardi et al. 2020, Eqs 6–9 and Figs 4–9).

Departure: the paper states its exponents, and does not say how it chose them. Here they are fitted.
"""

import numpy as np

from neurosim.analysis.bursts.sample import BINS, MIN_BURSTS, Sample, Sheet
from neurosim.analysis.bursts.sequence import KINDS, Runs, dominance, find_runs
from neurosim.stats.binned import MIN_IN_BIN
from neurosim.stats.collapse import EXPONENT_RANGE, Curve, fit_collapse
from neurosim.vocabulary import BURST_LETTERS

THRESHOLDS = (1.0, 1.25, 1.5, 1.75, 2.0)
_MIN_BINS = 3


def collapses(sample: Sample, sheet: Sheet) -> None:
    ratio, threshold = sample.ratios[sample.window_s], sample.settings.threshold
    families = {
        "threshold": {level: find_runs(dominance(ratio, level)) for level in THRESHOLDS},
        "window": {level: find_runs(dominance(sample.ratios[level], threshold)) for level in sorted(sample.ratios)},
    }
    for kind in KINDS:
        for varied, family in families.items():
            _collapse(sample, sheet, kind, varied, family)


def _collapse(sample: Sample, sheet: Sheet, kind: str, varied: str, family: dict[float, Runs]) -> None:
    # Eq. 6 moves a cut-off along a fixed power law. The others stretch the whole density.
    cut_off = (kind, varied) == ("theta", "threshold")
    alpha = sheet.values["theta_burst_exponent"][0] if cut_off else 0.0
    curves = {}
    for level, runs in family.items():
        durations, window_s = runs.durations(kind), level if varied == "window" else sample.window_s
        histogram = BINS[kind](np.bincount(durations))
        sheet.density(f"{kind}_{varied}_{level:g}", histogram, window_s)
        used = histogram.filled
        if len(durations) >= MIN_BURSTS and used.sum() >= _MIN_BINS and np.isfinite(alpha):
            x, y = histogram.centres[used] * window_s, histogram.density[used] / window_s
            size = durations.mean() * window_s if kind == "delta" else 1 / level if cut_off else level
            curves[level] = Curve(x, y * x**alpha, histogram.counts[used], size)

    fit = fit_collapse(list(curves.values()), densities=not cut_off)
    if len(curves) < 2:
        why = (
            f"needs {MIN_BURSTS} {BURST_LETTERS[kind]} bursts, with {MIN_IN_BIN} in each of {_MIN_BINS} bins, "
            f"at 2 {varied}s, and has them at {len(curves)}"
        )
    else:
        why = "no one exponent between {:g} and {:g} lays the curves on one another".format(*EXPONENT_RANGE)
    if np.isnan(alpha):
        why = sheet.values["theta_burst_exponent"][1]
    for name, value in fit._asdict().items():
        sheet.value(f"{kind}_burst_{varied}_{name}", value, why)
    for level, curve in curves.items() if np.isfinite(fit.exponent) else ():
        stretch = curve.size**fit.exponent
        sheet.curve(f"{kind}_collapsed_{varied}_{level:g}", curve.x / stretch, curve.y * (1 if cut_off else stretch))
