"""The order of burst durations: DFA, coupling and conditional distributions (Lombardi et al. 2020, Figs 11–13)."""

import numpy as np

from neurosim.analysis.bursts.sample import BINS, MIN_BURSTS, Sample, Sheet, shortage
from neurosim.analysis.bursts.sequence import KINDS
from neurosim.stats.lines import log_log_slope
from neurosim.stats.shuffles import surrogate_p, tied_ranks
from neurosim.vocabulary import BURST_LETTERS

DFA_SCALES = np.unique(np.rint(np.geomspace(4, 240, 20))).astype(np.int64)
CONDITIONS_WINDOWS = (1, 2, 3)
_MIN_DFA_BURSTS = 4 * int(DFA_SCALES[-1])
_COUPLINGS = {"theta": "coupling", "delta": "coupling_reverse"}
_CONSTANT = "the durations do not vary"


def fluctuation(durations: np.ndarray) -> np.ndarray:
    """The root-mean-square F(n) at DFA_SCALES, from boxes that do not overlap."""
    # Numba is slow to load, and the quick analysis does without it.
    from neurosim.analysis.dfa import add_windows

    sums = np.zeros((3, len(DFA_SCALES)))
    add_windows(durations.astype(float), 0, len(durations), DFA_SCALES, DFA_SCALES, sums)
    return np.sqrt(sums[2] / sums[0])


def coupling(sample: Sample, sheet: Sheet) -> None:
    """Spearman's coefficient in both directions, and the mean rank that follows each duration."""
    runs = sample.runs
    for kind, name in _COUPLINGS.items():
        pairs = runs.pairs(kind)
        short = shortage(len(pairs), "pairs of consecutive bursts")
        sheet.value(f"burst_{name}", np.nan if short else runs.coupling(pairs), short or _CONSTANT)
        if not short:
            leading, ranks = runs.windows[pairs], (tied_ranks(runs.windows[pairs + 1]) - 0.5) / len(pairs)
            bins = BINS[kind](np.bincount(leading))
            means = np.bincount(np.searchsorted(bins.last, leading), ranks) / bins.counts
            sheet.curve(name, bins.centres[bins.filled] * sample.window_s, means[bins.filled])


def conditional(sample: Sample, sheet: Sheet) -> None:
    """The durations of the δ bursts that follow a θ burst longer than d*."""
    pairs = sample.runs.pairs("theta")
    for longer_than in (0, *CONDITIONS_WINDOWS):
        following = sample.runs.windows[pairs[sample.runs.windows[pairs] > longer_than] + 1]
        if len(following) >= MIN_BURSTS:
            name = f"conditional_{longer_than * sample.window_s:g}"
            sheet.density(name, BINS["delta"](np.bincount(following)), sample.window_s, errors=True)


def correlations(sample: Sample, sheet: Sheet, rng: np.random.Generator) -> None:
    """DFA of each kind's durations, joined across gaps; and the surrogates of DFA and of the coupling."""
    pairs = {kind: sample.runs.pairs(kind) for kind in KINDS}
    measures = {}
    for kind in KINDS:
        durations = sample.runs.durations(kind)
        short = shortage(len(durations), f"{BURST_LETTERS[kind]} bursts", _MIN_DFA_BURSTS)
        curve = np.full(len(DFA_SCALES), np.nan) if short else fluctuation(durations)
        sheet.value(f"{kind}_burst_dfa", float(log_log_slope(DFA_SCALES, curve)), short or _CONSTANT)
        sheet.curve(f"{kind}_dfa", DFA_SCALES, np.where(curve > 0, curve, np.nan) * sample.window_s)
        measures[f"{kind}_burst_dfa"] = lambda runs, kind=kind: _dfa(runs.durations(kind))
        measures[f"burst_{_COUPLINGS[kind]}"] = lambda runs, kind=kind: runs.coupling(pairs[kind])

    def surrogates(metrics: list[str], shuffle: str) -> np.ndarray:
        known = [np.isfinite(sheet.values[metric][0]) for metric in metrics]
        rows = [
            [measures[metric](runs) if wanted else np.nan for metric, wanted in zip(metrics, known, strict=True)]
            for runs in sample.shuffled_runs(rng, shuffle)
        ]
        return np.array(rows).T

    for metric, values in zip(measures, surrogates(list(measures), sample.settings.shuffle), strict=True):
        observed, why = sheet.values[metric]
        sheet.value(f"{metric}_shuffled", values.mean(), why or _CONSTANT)
        sheet.value(f"{metric}_shuffled_sd", values.std(), why or _CONSTANT)
        sheet.value(f"{metric}_p", surrogate_p(observed, values), why or _CONSTANT)
    if sample.stages is not None:
        couplings = [f"burst_{name}" for name in _COUPLINGS.values()]
        for metric, values in zip(couplings, surrogates(couplings, "stage"), strict=True):
            observed, why = sheet.values[metric]
            sheet.value(f"{metric}_stage_shuffled", values.mean(), why or _CONSTANT)
            sheet.value(f"{metric}_stage_p", surrogate_p(observed, values), why or _CONSTANT)


def _dfa(durations: np.ndarray) -> float:
    return float(log_log_slope(DFA_SCALES, fluctuation(durations)))
