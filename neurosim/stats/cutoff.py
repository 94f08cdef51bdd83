"""A discrete power law with an exponential cutoff, P(k) ∝ k^−α e^−λk (Clauset, Shalizi and Newman 2009)."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import roots_legendre, zeta
from scipy.stats import chi2

from neurosim.stats.power_law import fit_power_law

_EXPONENT_RANGE = (-10.0, 20.0)
_RATE_RANGE = (1e-6, 10.0)
# The normalising sum is taken term by term this far, and from there on as an integral.
_TERMS = 300
_NODES, _WEIGHTS = roots_legendre(120)


class CutoffFit(NamedTuple):
    """`rate` is λ, per unit of k. `p` tests λ = 0 by the likelihood ratio, for independent values."""

    exponent: float
    rate: float
    p: float


def fit_cutoff(counts: np.ndarray, xmin: int) -> CutoffFit:
    """The maximum-likelihood fit to a histogram from `xmin` on; NaN if the values do not determine one."""
    tail = np.asarray(counts, float)[xmin:]
    pure = fit_power_law(counts, xmin).exponent
    if np.count_nonzero(tail) < 3 or np.isnan(pure):
        return CutoffFit(np.nan, np.nan, np.nan)
    values = np.arange(xmin, len(counts))
    observed = np.array([np.log(values), values]) @ tail / tail.sum()

    low, high = np.log([xmin + _TERMS - 0.5, 50 / _RATE_RANGE[0]])
    far = np.exp(low + (high - low) * (_NODES + 1) / 2)
    support = np.concatenate([np.arange(xmin, xmin + _TERMS), far])
    weights = np.concatenate([np.ones(_TERMS), far * _WEIGHTS * (high - low) / 2])
    features = np.array([np.log(support), support])

    def cost(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        natural = np.array([parameters[0], np.exp(parameters[1])])
        logs = -natural @ features
        terms = weights * np.exp(logs - logs.max())
        gradient = (observed - features @ terms / terms.sum()) * [1, natural[1]]
        return natural @ observed + logs.max() + np.log(terms.sum()), gradient

    best = minimize(
        cost,
        [1.0, -np.log(observed[1])],
        jac=True,
        method="L-BFGS-B",
        bounds=[_EXPONENT_RANGE, tuple(np.log(_RATE_RANGE))],
        options={"ftol": 1e-13, "gtol": 1e-8},
    )
    if not _EXPONENT_RANGE[0] < best.x[0] < _EXPONENT_RANGE[1] or best.nit == 0:
        return CutoffFit(np.nan, np.nan, np.nan)
    gain = tail.sum() * (pure * observed[0] + np.log(zeta(pure, xmin)) - best.fun)
    if gain <= 0:
        return CutoffFit(pure, 0.0, 1.0)
    # λ = 0 lies on the boundary, which halves the χ² tail (Self and Liang 1987).
    return CutoffFit(float(best.x[0]), float(np.exp(best.x[1])), float(chi2.sf(2 * gain, 1) / 2))
