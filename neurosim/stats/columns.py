"""Statistics over subjects (rows) for many frequencies (columns) at once. NaN marks what a subject lacks.

Every result has a row per column that had enough subjects. `q` is Benjamini and Hochberg's, over those rows.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd
from scipy.stats import kruskal, rankdata

from neurosim.stats.corrections import benjamini_hochberg
from neurosim.stats.shuffles import bootstrap_counts

# With fewer, the two-sided signed-rank test cannot reach 0.05.
MIN_SUBJECTS = 6
_RESAMPLES = 1000


def bootstrap_means(values: pd.DataFrame, seed: int) -> pd.DataFrame:
    """`subjects`, `mean`, and the 95 % percentile interval as `low` and `high`, which one subject does not give."""
    values = values.dropna(axis=1, how="all")
    data = values.to_numpy(float)
    limits = np.full((2, data.shape[1]), np.nan)
    patterns, pattern_of = np.unique(~np.isnan(data.T), axis=0, return_inverse=True)
    for number, present in enumerate(patterns):
        count, own = present.sum(), pattern_of.ravel() == number
        if count > 1:
            draws = bootstrap_counts(count, _RESAMPLES, seed)
            limits[:, own] = np.percentile(draws / count @ data[present][:, own], [2.5, 97.5], axis=0)
    return pd.DataFrame({"subjects": values.count(), "mean": values.mean(), "low": limits[0], "high": limits[1]})


def paired_tests(a: pd.DataFrame, b: pd.DataFrame) -> pd.DataFrame:
    """Wilcoxon's two-sided test of a − b: `subjects`, the mean `difference`, `d`, `p` and `q`.

    `d` is Cohen's, over the root mean variance of the two conditions, not over the SD of the differences.
    """
    a, b = a.align(b, join="inner")
    both = a.notna() & b.notna()
    a, b = (side.where(both).loc[:, both.sum() >= MIN_SUBJECTS] for side in (a, b))
    difference, sd = (a - b).mean(), np.sqrt((a.var() + b.var()) / 2)
    table = pd.DataFrame({"subjects": a.count(), "difference": difference, "d": difference / sd.where(sd > 0)})
    return _with_q(table.assign(p=_signed_rank_p((a - b).fillna(0).to_numpy(float))))


def kruskal_tests(groups: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The test of Kruskal and Wallis (1952): `subjects`, `h`, `p`, `q` and `eta_squared`.

    The last is (H − k + 1) / (n − k) for n values in k groups, or 0.
    """
    stacked = pd.concat(groups, keys=range(len(groups)))
    rows = {}
    for column, values in stacked.items():
        samples = [own for _, own in values.dropna().groupby(level=0) if len(own) >= MIN_SUBJECTS]
        if (k := len(samples)) > 1:
            used = pd.concat(samples).droplevel(0)
            h, p = kruskal(*samples) if used.nunique() > 1 else (0.0, 1.0)
            rows[column] = (used.index.nunique(), h, p, max(0.0, (h - k + 1) / (len(used) - k)))
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["subjects", "h", "p", "eta_squared"])
    return _with_q(table.rename_axis(stacked.columns.name))


def _with_q(table: pd.DataFrame) -> pd.DataFrame:
    table.insert(list(table).index("p") + 1, "q", benjamini_hochberg(table["p"]))
    return table


def _signed_rank_p(differences: np.ndarray) -> np.ndarray:
    """Exact. Zeros are dropped, and tied ranks are held against the law without ties, which errs towards larger p.

    SciPy's `wilcoxon` gives the same, but works out the law anew for each of a comodulogram's hundreds of cells.
    """
    counts = (differences != 0).sum(axis=0)
    ranks = rankdata(np.where(differences != 0, np.abs(differences), np.inf), axis=0)
    smaller = np.minimum((ranks * (differences > 0)).sum(axis=0), (ranks * (differences < 0)).sum(axis=0))
    tails = [_rank_sum_cdf(count)[int(np.ceil(total))] for count, total in zip(counts, smaller, strict=True)]
    return np.minimum(1.0, 2 * np.array(tails))


@cache
def _rank_sum_cdf(count: int) -> np.ndarray:
    law = np.ones(1)
    for rank in range(1, count + 1):
        law = (np.pad(law, (0, rank)) + np.pad(law, (rank, 0))) / 2
    return law.cumsum()
