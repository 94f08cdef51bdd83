"""Tests between groups of animals, and between dark and light, with one value per animal."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from neurosim.stats.groups import Contrast, contrast, judge, without_missing

ALPHA = 0.05
TEST_COLUMNS = [
    *("metric", "within", "a", "b", "paired", "n_a", "n_b", "mean_a", "mean_b"),
    *("effect", "effect_low", "effect_high", "test", "p", "q", "verdict"),
]
WHOLE = "whole record"
# Values that are all equal have no test of normality.
_ROUNDING = 1e-12


def compare_animals(values: pd.DataFrame, metrics: Sequence[str], seed: int = 0) -> pd.DataFrame:
    """Each pair of groups within each period, and dark against light within each group.

    `values` has group, subject and state ("", "dark" or "light") as its index, and metrics as columns. All rows are
    one family for the false discovery rate `q`; the paper reports `p` alone.
    """
    labels, contrasts = [], []
    for metric in (metric for metric in metrics if metric in values):
        table = values[metric].dropna().unstack("state")
        groups = {name: table.xs(name) for name in values.index.unique("group") if name in table.index.unique("group")}
        samples = [
            (period or WHOLE, a, b, False, groups[a][period], groups[b][period])
            for period in ("", "dark", "light")
            if period in table
            for a, b in combinations(groups, 2)
        ]
        if {"dark", "light"} <= set(table):
            samples += [(name, "dark", "light", True, own["dark"], own["light"]) for name, own in groups.items()]
        for within, a, b, paired, first, second in samples:
            found, test = lombardi_test(first.to_numpy(float), second.to_numpy(float), paired=paired, seed=seed)
            labels.append((metric, within, a, b, paired, test))
            contrasts.append(found)
    if not contrasts:
        return pd.DataFrame(columns=TEST_COLUMNS)
    named = pd.DataFrame(labels, columns=["metric", "within", "a", "b", "paired", "test"])
    return named.join(judge(contrasts, ALPHA))[TEST_COLUMNS]


def lombardi_test(a: np.ndarray, b: np.ndarray, *, paired: bool, seed: int = 0) -> tuple[Contrast, str]:
    """The test of Lombardi et al. 2020, and its name: a t test, unless Shapiro and Wilk's finds that either sample
    is not normal, and then Mann and Whitney's. As in the paper, that one takes no account of pairs."""
    found = contrast(a, b, paired=paired, seed=seed)
    if np.isnan(found.p):
        return found, ""
    a, b = without_missing(a, b, paired)
    if all(np.ptp(sample) < _ROUNDING or stats.shapiro(sample).pvalue > ALPHA for sample in (a, b)):
        return found, "paired t" if paired else "Welch's t"
    # The test of equivalence is a t test too, so it falls with normality.
    found.p, found.p_equivalence = float(stats.mannwhitneyu(a, b).pvalue), 1.0
    return found, "Mann-Whitney U"
