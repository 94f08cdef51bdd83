"""Pairing by rank (Lombardi et al. 2020, section 2.4), and the Spearman coefficient that it gives.

After rank k of N comes a rank from a Gaussian around N + 1 − k. The paper does not say what becomes of a draw
outside 1…N. Here it is reflected, which keeps the ranks uniform and so both distributions as they are. Ranks and
σ are shares of N, and a distribution is the probability of 1, 2, 3 … windows.
"""

import math

import numpy as np
from scipy.fft import dct
from scipy.optimize import brentq

from neurosim.errors import InputError

_QUANTILES = 2**14
# At this width the coefficient is below 1e-50.
_WIDEST = 5.0


def paired_ranks(pairs: int, sigma: float, rng: np.random.Generator) -> np.ndarray:
    """Pairs × (θ, δ) ranks from 0 to 1. An infinite `sigma` pairs them at random."""
    if math.isinf(sigma):
        return rng.random((pairs, 2))
    # With δ's ranks counted from the top, the chain is a random walk, and folding it reflects every step.
    walk = rng.random() + sigma * np.cumsum(rng.standard_normal(2 * pairs))
    ranks = np.abs((walk + 1) % 2 - 1).reshape(pairs, 2)
    ranks[:, 1] = 1 - ranks[:, 1]
    return ranks


def quantiles(distribution: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """In windows."""
    return np.searchsorted(np.cumsum(distribution)[:-1], shares, side="right") + 1


class Coupling:
    """The expected Spearman coefficient of neighbours against σ, with tied durations at their mean rank.

    A reflected Gaussian step damps the n-th cosine of the rank by exp(−(nπσ)²/2), so no simulation is needed.
    """

    def __init__(self, theta: np.ndarray, delta: np.ndarray) -> None:
        self._terms = _rank_cosines(theta, "θ") * _rank_cosines(delta, "δ") * (-1.0) ** np.arange(1, _QUANTILES)

    def spearman(self, sigma: float) -> float:
        return float(np.sum(self._terms * np.exp(-0.5 * (np.arange(1, _QUANTILES) * np.pi * sigma) ** 2)))

    def sigma(self, spearman: float, what: str = "model.spearman=") -> float:
        """`what` introduces the value in a refusal."""
        strongest = self.spearman(0)
        if not strongest <= spearman <= 0:
            raise InputError(
                f"{what}{spearman:.4g} cannot be reached: with these durations, pairing by rank gives from "
                f"{math.ceil(strongest * 1000) / 1000:g} to 0. Give model.spearman in that range, or "
                "model.pairing=random."
            )
        if spearman >= self.spearman(_WIDEST):
            return math.inf
        return float(brentq(lambda sigma: self.spearman(sigma) - spearman, 0, _WIDEST, xtol=1e-9))


def _rank_cosines(distribution: np.ndarray, kind: str) -> np.ndarray:
    mean_ranks = np.cumsum(distribution) - distribution / 2
    ranks = mean_ranks[quantiles(distribution, (np.arange(_QUANTILES) + 0.5) / _QUANTILES) - 1]
    if ranks[0] == ranks[-1]:
        raise InputError(f"All {kind} bursts last equally long, so they have no ranks. Give model.pairing=random.")
    cosines = dct(ranks, norm="ortho")[1:]
    return cosines / np.sqrt(np.sum(cosines**2))
