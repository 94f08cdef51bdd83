"""A spectrum as the sum of five Gaussians, one for each band (Tenti et al. 2025, section 2.2).

The paper gives neither smoothing nor axes. Here the Gaussians are of log10 frequency and add up to the density. Both
smoothing and least squares work on its logarithm, as Welch's error is proportional to the density, and γ would
otherwise have no weight. Each octave weighs the same.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import savgol_filter

from neurosim.analysis.spectrum import BANDS

MIN_R2 = 0.95
SMOOTHING_BINS, SMOOTHING_ORDER = 7, 3

_EDGES = np.log10(list(BANDS.values()))
_HALF_WIDTHS = np.diff(_EDGES)[:, 0] / 2
# Parameters: the ln amplitudes over the spectrum's maximum, then the centres, then the widths, both in decades.
# A centre stays in its band, and σ below half the band's width, so that each Gaussian keeps its meaning.
_LOWER = np.concatenate([np.full(len(BANDS), -40.0), _EDGES[:, 0], np.full(len(BANDS), 0.02)])
_UPPER = np.concatenate([np.full(len(BANDS), 2.0), _EDGES[:, 1], _HALF_WIDTHS])
_MAX_STEPS, _TOLERANCE, _BATCH = 300, 1e-5, 32


class GaussianFits(NamedTuple):
    """Per channel, and the first three per band. All are NaN for a spectrum that is not positive throughout."""

    amplitude: np.ndarray  # in the density's unit
    centre_hz: np.ndarray
    sigma_decades: np.ndarray
    r2: np.ndarray  # of the log density, as fitted
    r2_linear: np.ndarray  # of the density itself
    converged: np.ndarray

    @property
    def accepted(self) -> np.ndarray:
        return self.converged & (self.r2 >= MIN_R2)


def fit_gaussians(frequencies_hz: np.ndarray, density: np.ndarray) -> GaussianFits:
    """Fit each row of `density` (channels × frequencies), at evenly spaced frequencies over 0.7–75 Hz."""
    x, weights = np.log10(frequencies_hz), (1 / frequencies_hz) / (1 / frequencies_hz).sum()
    parameters = np.full((len(density), len(_LOWER)), np.nan)
    r2, r2_linear = np.full((2, len(density)), np.nan)
    converged = np.zeros(len(density), bool)
    usable = np.flatnonzero((np.isfinite(density) & (density > 0)).all(axis=1))
    for first in range(0, len(usable), _BATCH):
        rows = usable[first : first + _BATCH]
        smooth = savgol_filter(np.log(density[rows]), SMOOTHING_BINS, SMOOTHING_ORDER)
        top = smooth.max(axis=1, keepdims=True)
        y = smooth - top
        found, converged[rows] = _least_squares(x, y, np.sqrt(weights))
        fitted = log_sum_and_jacobian(found, x)[0]
        r2[rows], r2_linear[rows] = _r2(y, fitted, weights), _r2(np.exp(y), np.exp(fitted), weights)
        found[:, : len(BANDS)] += top
        parameters[rows] = found
    log_amplitude, centre, sigma = np.split(parameters, 3, axis=1)
    return GaussianFits(np.exp(log_amplitude), 10**centre, sigma, r2, r2_linear, converged)


def log_sum_and_jacobian(parameters: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ln of the sum (channels × points), and its derivatives (channels × parameters × points)."""
    log_amplitude, centre, sigma = parameters.reshape(len(parameters), 3, -1, 1).swapaxes(0, 1)
    z = (x - centre) / sigma
    # The floor keeps the sum positive and the arithmetic away from slow subnormal numbers.
    terms = np.exp(np.maximum(log_amplitude - z * z / 2, -200))
    total = terms.sum(axis=1)
    shares = terms / total[:, None]
    by_centre = shares * z / sigma
    return np.log(total), np.concatenate([shares, by_centre, by_centre * z], axis=1)


def _r2(y: np.ndarray, fitted: np.ndarray, weights: np.ndarray) -> np.ndarray:
    variance = (y - (y @ weights)[:, None]) ** 2 @ weights
    return 1 - ((y - fitted) ** 2 @ weights) / np.where(variance > 1e-20, variance, np.nan)


def _start(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    middles = _EDGES.mean(axis=1)
    heights = y[:, np.abs(x[:, None] - middles).argmin(axis=0)]
    shapes = np.tile(np.concatenate([middles, 0.7 * _HALF_WIDTHS]), (len(y), 1))
    return np.clip(np.hstack([heights, shapes]), _LOWER, _UPPER)


def _least_squares(x: np.ndarray, y: np.ndarray, root_weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Levenberg–Marquardt within bounds. All channels step at once, which SciPy's solvers cannot do."""

    def linearise(parameters: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        fitted, jacobian = log_sum_and_jacobian(parameters, x)
        residual = (target - fitted) * root_weights
        jacobian *= root_weights
        return (residual**2).sum(axis=1), (jacobian @ residual[..., None])[..., 0], jacobian @ jacobian.swapaxes(1, 2)

    parameters = _start(x, y)
    cost, descent, curvature = linearise(parameters, y)
    # A step of 1 in an ln amplitude is as bold as one of half its band in a centre or a width.
    metric = np.diag(np.concatenate([np.ones(len(BANDS)), _HALF_WIDTHS, _HALF_WIDTHS]) ** -2.0)
    damping, converged = np.full(len(y), 0.1), np.zeros(len(y), bool)
    for _ in range(_MAX_STEPS):
        rows = np.flatnonzero(~converged)
        if not len(rows):
            break
        now, downhill = parameters[rows], descent[rows]
        free = ~(((now <= _LOWER) & (downhill < 0)) | ((now >= _UPPER) & (downhill > 0)))
        system = curvature[rows] * (free[:, None] & free[..., None]) + damping[rows, None, None] * metric
        trial = np.clip(now + np.linalg.solve(system, (downhill * free)[..., None])[..., 0], _LOWER, _UPPER)
        new_cost, new_descent, new_curvature = linearise(trial, y[rows])
        gain = cost[rows] - new_cost
        better, kept = gain > 0, rows[gain > 0]
        converged[rows] = np.where(better, gain <= _TOLERANCE * new_cost, damping[rows] > 1e6)
        parameters[kept], cost[kept] = trial[better], new_cost[better]
        descent[kept], curvature[kept] = new_descent[better], new_curvature[better]
        damping[rows] = np.maximum(damping[rows] * np.where(better, 1 / 3, 4), 1e-10)
    return parameters, converged
