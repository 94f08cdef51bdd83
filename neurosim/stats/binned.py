"""Histograms of whole numbers in widening bins, and least-squares fits to them (Lombardi et al. 2020, Methods).

The edges are the paper's. Departure: a bin's width is the number of whole numbers in it, and its centre is their
geometric mean. Otherwise the first bins, which hold one whole number or none, would zigzag.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import gammaln

from neurosim.stats.duration_laws import WeibullFit
from neurosim.stats.lines import log_log_slope

# The paper does not say where its fits stop. These stop at the last bin that holds this many values.
MIN_IN_BIN = 5
MIN_BINS = 4


class Histogram(NamedTuple):
    """The bins that are not empty. Each holds the whole numbers from `first` to `last`."""

    first: np.ndarray
    last: np.ndarray
    counts: np.ndarray

    @property
    def centres(self) -> np.ndarray:
        return np.exp((gammaln(self.last + 1) - gammaln(self.first)) / (self.last - self.first + 1))

    @property
    def density(self) -> np.ndarray:
        return self.counts / (self.last - self.first + 1) / max(self.counts.sum(), 1)

    @property
    def error(self) -> np.ndarray:
        """The binomial standard error of the density (the paper's Eq. 1)."""
        return self.density * np.sqrt(1 / self.counts - 1 / max(self.counts.sum(), 1))

    @property
    def filled(self) -> np.ndarray:
        """Which bins hold enough values for a fit."""
        return self.counts >= MIN_IN_BIN


def log_bins(counts: np.ndarray, decades: float = 0.18) -> Histogram:
    """Edges at 0.03 · 10^(decades · i); `counts[k]` is how often k occurred."""
    return _histogram(counts, 0.03 * 10 ** np.arange(0, 12, decades))


def growing_bins(counts: np.ndarray, growth: float = 1.2) -> Histogram:
    """Edges from 0.5 on, with widths growth, growth², ..."""
    return _histogram(counts, np.cumsum([0.5, *growth ** np.arange(1, 23 / np.log(growth))]))


def fit_binned_power_law(histogram: Histogram, xmin: int = 1) -> tuple[float, float]:
    """The exponent of a straight line through the logarithms, and its standard error."""
    used = histogram.filled & (histogram.first >= xmin)
    if used.sum() < MIN_BINS:
        return np.nan, np.nan
    x, y = histogram.centres[used], histogram.density[used]
    slope = float(log_log_slope(x, y))
    return -slope, float(np.sqrt(np.var(np.log(y) - slope * np.log(x)) / np.var(np.log(x)) / (len(x) - 2)))


def fit_binned_weibull(histogram: Histogram) -> WeibullFit:
    """The continuous Weibull density that is nearest to the bins' logarithms."""
    used = histogram.filled
    if used.sum() < MIN_BINS:
        return WeibullFit()
    log_x, log_y = np.log(histogram.centres[used]), np.log(histogram.density[used])

    def residuals(logs: np.ndarray) -> np.ndarray:
        power = np.exp(logs[0]) * (log_x - logs[1])
        return logs[0] - log_x + power - np.exp(power) - log_y

    fit = least_squares(residuals, [0.0, log_x.mean()], bounds=([-4, -10], [2, 20]))
    if not fit.success or fit.active_mask.any():
        return WeibullFit()
    covariance = np.linalg.pinv(fit.jac.T @ fit.jac) * 2 * fit.cost / (len(log_x) - 2)
    return WeibullFit(*np.exp(fit.x).tolist(), *np.sqrt(np.diag(covariance)).tolist())


def _histogram(counts: np.ndarray, edges: np.ndarray) -> Histogram:
    starts = np.unique(np.ceil(edges)).astype(np.int64)
    totals = np.diff(np.concatenate([[0], np.cumsum(counts)])[np.minimum(starts, len(counts))])
    return Histogram(starts[:-1][totals > 0], starts[1:][totals > 0] - 1, totals[totals > 0])
