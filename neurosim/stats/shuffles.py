"""Resamples, shuffles within groups and their test, and a rank correlation that is quick enough to repeat."""

from collections.abc import Iterator

import numpy as np


def bootstrap_counts(subjects: int, resamples: int, seed: int) -> np.ndarray:
    """Resamples × subjects: how often each is drawn. A product with this takes all the resamples' sums at once."""
    return np.random.default_rng(seed).multinomial(subjects, np.full(subjects, 1 / subjects), resamples)


def shuffles(values: np.ndarray, groups: np.ndarray, count: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Copies of `values`, in which each has moved only to a place of its own group."""
    places = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    for _ in range(count):
        shuffled = values.copy()
        for place in places:
            shuffled[place] = rng.permutation(values[place])
        yield shuffled


def surrogate_p(observed: float, surrogates: np.ndarray) -> float:
    """Two-sided, about the common mean. The observation counts as a shuffle (Phipson and Smyth 2010), so p > 0."""
    values = np.append(surrogates, observed)
    distances = np.abs(values - values.mean())
    return float(np.mean(distances >= distances[-1] - 1e-12)) if np.isfinite(values).all() else np.nan


def tied_ranks(values: np.ndarray) -> np.ndarray:
    """SciPy's `rankdata` for whole numbers that are not negative, which need counting and no sorting."""
    counts = np.bincount(values)
    return (np.cumsum(counts) - (counts - 1) / 2)[values]


def spearman(first: np.ndarray, second: np.ndarray) -> float:
    """Spearman's coefficient of whole numbers that are not negative; NaN if either side is constant."""
    x, y = (tied_ranks(values) - (len(values) + 1) / 2 for values in (first, second))
    spread = np.sqrt((x * x).sum() * (y * y).sum())
    return float((x * y).sum() / spread) if spread else np.nan
