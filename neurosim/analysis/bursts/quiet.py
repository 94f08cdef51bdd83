"""Quiet times between θ bursts that are longer than D0 (Lombardi et al. 2020, Eq. 10 and Fig. 10).

Departure: the generalized gamma law is fitted by likelihood, with a time of k windows lying between k − 1 and k.
"""

import numpy as np
from scipy.special import gammaln

from neurosim.analysis.bursts.sample import MIN_BURSTS, Sample, Sheet, shortage
from neurosim.analysis.bursts.sequence import Runs
from neurosim.stats.binned import log_bins
from neurosim.stats.duration_laws import GammaFit, fit_generalized_gamma
from neurosim.stats.shuffles import surrogate_p

D0_WINDOWS = (1, 2, 3, 4)
_FIT_BIN_DECADES = 0.06


def quiet_times(runs: Runs, longer_than: int) -> np.ndarray:
    """The windows from the end of one long θ burst to the start of the next in its segment."""
    chosen = np.flatnonzero(runs.is_theta & (runs.windows > longer_than))
    first, second = chosen[:-1], chosen[1:]
    return (runs.start[second] - runs.start[first] - runs.windows[first])[runs.segment[first] == runs.segment[second]]


def with_theta_of(runs: Runs, other: Runs) -> Runs:
    """`runs` with the θ durations of `other`; all that lies between the θ bursts keeps its length."""
    change = np.where(runs.is_theta, other.windows - runs.windows, 0)
    return runs._replace(windows=runs.windows + change, start=runs.start + np.cumsum(change) - change)


def quiet(sample: Sample, sheet: Sheet, rng: np.random.Generator) -> None:
    found = {d0: quiet_times(sample.runs, d0) for d0 in D0_WINDOWS}
    short = shortage(len(found[1]), f"quiet times between θ bursts longer than {sample.window_s:g} s")
    times = {d0: values for d0, values in found.items() if len(values) >= MIN_BURSTS}
    for d0, values in times.items():
        sheet.density(f"quiet_{d0 * sample.window_s:g}", log_bins(np.bincount(values)), sample.window_s)
    fit = _rescaled(sample, sheet, times, "collapsed", "", short)
    if np.isfinite(fit.b):
        low, high = min(1 / t.mean() for t in times.values()), max(t.max() / t.mean() for t in times.values())
        x = np.geomspace(low, high, 40)
        log_y = np.log(fit.p / x) + fit.nu * np.log(x / fit.b) - (x / fit.b) ** fit.p - gammaln(fit.nu / fit.p)
        sheet.curve("quiet_fit", x, np.exp(log_y))
    variation = np.nan if short else _variation(found[1])
    sheet.value("quiet_time_cv", variation, short)

    shuffled: dict[int, list[np.ndarray]] = {d0: [] for d0 in times}
    for other in sample.shuffled_runs(rng):
        runs = with_theta_of(sample.runs, other)
        for d0, parts in shuffled.items():
            parts.append(quiet_times(runs, d0))
    pooled = {d0: np.concatenate(parts) for d0, parts in shuffled.items() if any(map(len, parts))}
    _rescaled(sample, sheet, pooled, "shuffled", "_shuffled", short)
    variations = np.array([np.nan] if short else [_variation(values) for values in shuffled[1]])
    sheet.value("quiet_time_cv_shuffled", variations.mean(), short or "a shuffle left no quiet times")
    sheet.value("quiet_time_cv_p", surrogate_p(variation, variations), short or "a shuffle left no quiet times")


def _variation(values: np.ndarray) -> float:
    return float(values.std() / values.mean()) if len(values) else np.nan


def _rescaled(
    sample: Sample, sheet: Sheet, times: dict[int, np.ndarray], curve: str, suffix: str, short: str
) -> GammaFit:
    """Draw each D0's times in units of their mean, and fit one law to them all."""
    intervals = []
    for d0, values in times.items():
        counts, mean = np.bincount(values), values.mean()
        sheet.density(f"quiet_{curve}_{d0 * sample.window_s:g}", log_bins(counts), 1 / mean)
        bins = log_bins(counts, _FIT_BIN_DECADES)
        intervals.append(np.array([(bins.first - 1) / mean, bins.last / mean, bins.counts]))
    fit = GammaFit() if short or not intervals else fit_generalized_gamma(*np.hstack(intervals))
    for name, value in fit._asdict().items():
        sheet.value(f"quiet_gamma_{name}{suffix}", value, short or "the generalized gamma likelihood has no maximum")
    return fit
