"""The distributions of burst durations, their laws, and their surrogates (Lombardi et al. 2020, Figs 2 and 3)."""

import numpy as np
from scipy.special import ndtri, stdtrit, zeta

from neurosim.analysis.bursts.sample import BINS, Sample, Sheet, shortage
from neurosim.analysis.bursts.sequence import KINDS, find_runs
from neurosim.stats.binned import MIN_BINS, MIN_IN_BIN, fit_binned_power_law, fit_binned_weibull
from neurosim.stats.duration_laws import (
    LAWS,
    WeibullFit,
    compare_laws,
    excess_aic,
    fit_laws,
    fit_weibull,
    weibull_log_probability,
)
from neurosim.stats.power_law import fit_power_law
from neurosim.stats.shuffles import shuffles, surrogate_p
from neurosim.vocabulary import BURST_LETTERS

_PAPERS_LAW = {"theta": "power_law", "delta": "weibull"}
_UPPER_QUANTILE = 0.975
_TOO_ALIKE = "the durations are too alike to determine a fit"
_FEW_BINS = f"needs {MIN_BINS} bins of {MIN_IN_BIN} bursts or more that determine a fit"


def distributions(sample: Sample, sheet: Sheet) -> None:
    for kind in KINDS:
        durations = sample.runs.durations(kind)
        mean_s = durations.mean() * sample.window_s if len(durations) else np.nan
        sheet.value(f"{kind}_burst_count", len(durations))
        sheet.value(f"{kind}_burst_mean_s", mean_s, shortage(0, f"{BURST_LETTERS[kind]} burst", 1))
        sheet.density(kind, BINS[kind](np.bincount(durations)), sample.window_s, errors=True)
    _theta_fit(sample, sheet)
    _delta_fit(sample, sheet)


def candidate_laws(sample: Sample, sheet: Sheet) -> None:
    for kind, xmin in zip(KINDS, (sample.settings.xmin, 1), strict=True):
        counts, short = _counts(sample, kind, xmin)
        fitted = fit_laws(counts, xmin)
        why = short or ("the likelihood of a law has no maximum" if fitted else _TOO_ALIKE)
        aic = excess_aic(fitted, counts, xmin)
        for law in LAWS:
            sheet.value(f"{kind}_burst_aic_{law}", aic.get(law, np.nan), why)
            if law != _PAPERS_LAW[kind]:
                ratio, p = compare_laws(fitted, counts, xmin, _PAPERS_LAW[kind], law)
                sheet.value(f"{kind}_burst_vs_{law}", ratio, why)
                sheet.value(f"{kind}_burst_vs_{law}_p", p, why)


def shuffled_windows(sample: Sample, sheet: Sheet, rng: np.random.Generator) -> None:
    """The bursts that are left when the valid windows change places."""
    valid = ~np.isnan(sample.ratios[sample.window_s])
    groups = sample.groups(sample.settings.shuffle)[valid]
    sides = sample.sides.copy()
    found: dict[str, list[np.ndarray]] = {kind: [] for kind in KINDS}
    couplings = []
    for shuffled in shuffles(sample.sides[valid], groups, sample.settings.surrogates, rng):
        sides[valid] = shuffled
        runs = find_runs(sides)
        couplings.append(runs.coupling(runs.pairs("theta")))
        for kind in KINDS:
            found[kind].append(np.bincount(runs.durations(kind)))
    no_coupling = sheet.values["burst_coupling"][1]
    kept = np.nan if no_coupling else float(np.mean(couplings))
    sheet.value("burst_coupling_windows_shuffled", kept, no_coupling or "a shuffle left durations that do not vary")
    for kind, histograms in found.items():
        counts = np.zeros(max(map(len, histograms)), np.int64)
        for histogram in histograms:
            counts[: len(histogram)] += histogram
        short = _counts(sample, kind, 1)[1]
        why = short or "a shuffle left no bursts"
        means = np.array([np.nan if short else _mean(histogram) for histogram in histograms])
        p = surrogate_p(_mean(np.bincount(sample.runs.durations(kind))), means)
        sheet.density(f"{kind}_shuffled", BINS[kind](counts), sample.window_s)
        sheet.value(f"{kind}_burst_mean_shuffled_s", means.mean() * sample.window_s, why)
        sheet.value(f"{kind}_burst_mean_p", p, why)
        sheet.value(f"{kind}_burst_shape_shuffled", np.nan if short else fit_weibull(counts).shape, short or _TOO_ALIKE)


def _mean(counts: np.ndarray) -> float:
    return float(counts @ np.arange(len(counts)) / counts.sum()) if counts.any() else np.nan


def _counts(sample: Sample, kind: str, xmin: int) -> tuple[np.ndarray, str]:
    """The histogram of durations; or, if too few reach `xmin`, an empty one and a note."""
    counts = np.bincount(sample.runs.durations(kind))
    short = shortage(counts[xmin:].sum(), f"{BURST_LETTERS[kind]} bursts" + f" of {xmin} windows or more" * (xmin > 1))
    return counts[:0] if short else counts, short


def _theta_fit(sample: Sample, sheet: Sheet) -> None:
    xmin, binned = sample.settings.xmin, sample.settings.fit == "binned"
    counts, short = _counts(sample, "theta", xmin)
    histogram = BINS["theta"](counts)
    likelihood, line = fit_power_law(counts, xmin), fit_binned_power_law(histogram, xmin)
    used = histogram.filled & (histogram.first >= xmin)
    if binned:
        exponent, margin = line[0], line[1] * stdtrit(used.sum() - 2, _UPPER_QUANTILE)
    else:
        exponent, margin = likelihood.exponent, likelihood.standard_error * ndtri(_UPPER_QUANTILE)
    for suffix, side in (("", 0), ("_low", -1), ("_high", 1)):
        why = short or (_FEW_BINS if binned else _TOO_ALIKE)
        sheet.value(f"theta_burst_exponent{suffix}", exponent + side * margin, why)
    longer, few_longer = _counts(sample, "theta", 2)
    sheet.value("theta_burst_exponent_xmin2", fit_power_law(longer, 2).exponent, few_longer or _TOO_ALIKE)
    sheet.value("theta_burst_exponent_binned", line[0], short or _FEW_BINS)
    sheet.value("theta_burst_ks", likelihood.ks_distance, short or _TOO_ALIKE)
    if np.isfinite(exponent):
        if binned:
            height = np.exp(np.log(histogram.density * histogram.centres**exponent)[used].mean())
        else:
            height = counts[xmin:].sum() / counts.sum() / zeta(exponent, xmin)
        x = histogram.centres[histogram.first >= xmin]
        sheet.curve("theta_fit", x * sample.window_s, height * x**-exponent / sample.window_s)


def _delta_fit(sample: Sample, sheet: Sheet) -> None:
    binned, window_s = sample.settings.fit == "binned", sample.window_s
    counts, short = _counts(sample, "delta", 1)
    histogram = BINS["delta"](counts)
    likelihood, nearest = fit_weibull(counts), fit_binned_weibull(histogram)
    fit = nearest if binned else likelihood
    errors = stdtrit(histogram.filled.sum() - 2, _UPPER_QUANTILE) if binned else ndtri(_UPPER_QUANTILE)
    why = short or (_FEW_BINS if binned else _TOO_ALIKE)
    with np.errstate(over="ignore"):
        for suffix, side in (("", 0), ("_low", -errors), ("_high", errors)):
            sheet.value(f"delta_burst_shape{suffix}", fit.shape * np.exp(side * fit.log_shape_error), why)
            sheet.value(f"delta_burst_scale{suffix}_s", fit.scale * np.exp(side * fit.log_scale_error) * window_s, why)
    sheet.value("delta_burst_shape_binned", nearest.shape, short or _FEW_BINS)
    sheet.value("delta_burst_scale_binned_s", nearest.scale * window_s, short or _FEW_BINS)
    sheet.value("delta_burst_ks", _ks_distance(counts, likelihood), short or _TOO_ALIKE)
    if np.isfinite(fit.shape):
        x = histogram.centres
        if binned:
            hazard = (x / fit.scale) ** fit.shape
            density = fit.shape / x * hazard * np.exp(-hazard)
        else:
            density = np.exp(weibull_log_probability(x.clip(1), fit.shape, fit.scale))
        sheet.curve("delta_fit", x * window_s, density / window_s)


def _ks_distance(counts: np.ndarray, fit: WeibullFit) -> float:
    if np.isnan(fit.shape):
        return np.nan
    expected = -np.expm1(-((np.arange(len(counts)) / fit.scale) ** fit.shape))
    return float(np.abs(np.cumsum(counts) / counts.sum() - expected).max())
