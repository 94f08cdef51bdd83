"""The perturbational complexity index (Casali et al. 2013, Sci. Transl. Med. 5:198ra105)."""

from typing import NamedTuple

import numpy as np
from scipy.special import entr

# Below this share of significant entries the entropy nears zero, and the index would reward a lack of response.
MIN_SIGNIFICANT_FRACTION = 0.01
_BATCH_VALUES = 200_000


class Baseline(NamedTuple):
    """Each region's mean before the stimulus, and how far from it an average over trials is significant."""

    mean: np.ndarray
    margin: np.ndarray

    def significant(self, response: np.ndarray) -> np.ndarray:
        """Where the average of `response` (trials × time × regions) is significant, as regions × time."""
        return (np.abs(response.mean(axis=0, dtype=float) - self.mean) > self.margin).T


class Complexity(NamedTuple):
    """`pci` is zero if under 1 % of the entries are significant; `unfloored` is the formula's value regardless."""

    pci: float
    unfloored: float
    words: int
    significant_fraction: float


def bootstrap_baseline(baseline: np.ndarray, *, alpha: float, resamples: int, seed: int, min_sd: float) -> Baseline:
    """A margin that, without a response, any region exceeds at a share `alpha` of the times.

    Each resample averages random moments of `baseline` (trials × time × regions), as many as there are trials,
    and gives the largest standardised deviation over regions.
    Departure: the moments come from any trial, and the error of the baseline's own mean is drawn too. Shuffling
    within trials misses what is slower than the baseline is long, and finds responses to a sham.
    """
    trials, _, regions = baseline.shape
    mean, sd = baseline.mean(axis=(0, 1), dtype=float), np.maximum(baseline.std(axis=(0, 1), dtype=float), min_sd)
    scores = ((baseline - mean) / sd).astype("float32")
    moments, levels = scores.reshape(-1, regions), scores.mean(axis=1)
    random, batch, maxima = np.random.default_rng(seed), max(_BATCH_VALUES // (trials * regions), 1), []
    for start in range(0, resamples, batch):
        shape = (trials, min(batch, resamples - start))
        drawn = moments[random.integers(len(moments), size=shape)] - levels[random.integers(trials, size=shape)]
        maxima.append(np.abs(drawn.mean(axis=0)).max(axis=1))
    return Baseline(mean, np.maximum(np.quantile(np.concatenate(maxima), 1 - alpha) * sd, min_sd))


def complexity(significant: np.ndarray) -> Complexity:
    """The index of a binary matrix of regions × time, whose regions are first sorted by descending count."""
    share, size = float(significant.mean()), significant.size
    words = lempel_ziv(significant[np.argsort(-significant.sum(axis=1, dtype=int), kind="stable")])
    entropy = float(entr(share) + entr(1 - share)) / np.log(2)
    index = float(words * np.log2(size) / (size * entropy)) if entropy else 0.0
    return Complexity(index if share >= MIN_SIGNIFICANT_FRACTION else 0.0, index, words, share)


def lempel_ziv(matrix: np.ndarray) -> int:
    """The words (Lempel and Ziv 1976) of a binary matrix, read column by column.

    A word grows while it occurs earlier in its column or within an earlier column. As in the usual code for the
    index, a word that its column's end cuts short does not count, and the end of the matrix counts one.
    """
    words, history = 1, b""
    # A column that was seen before is one unfinished word.
    for column in dict.fromkeys(column.tobytes() for column in matrix.T.astype(bool)):
        start = 0
        for stop in range(1, len(column) + 1):
            if (word := column[start:stop]) not in column[: stop - 1] and word not in history:
                words, start = words + 1, stop
        history += column + b"|"
    return words
