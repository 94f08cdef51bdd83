"""Up and Down states in a population's firing rate, by two thresholds and a shortest duration."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

DOWN_HZ, UP_HZ = 0.5, 1.0
SMOOTHING_S, SHORTEST_S = 0.02, 0.05
# Fewer or rarer Down states than this are lapses of asynchronous firing.
MIN_DOWN_STATES, MIN_DOWN_FRACTION = 2, 0.1
ASYNCHRONOUS, UP_AND_DOWN, SILENT, UNCLEAR = "asynchronous", "Up and Down", "silent", "too few changes"


@dataclass(frozen=True)
class UpDown:
    """The states in their order. The first and the last are cut off by the ends of the run."""

    is_up: np.ndarray
    onsets_s: np.ndarray
    durations_s: np.ndarray

    def whole_durations_s(self, *, up: bool) -> np.ndarray:
        return self.durations_s[1:-1][self.is_up[1:-1] == up]

    @property
    def down_fraction(self) -> float:
        return float(self.durations_s[~self.is_up].sum() / self.durations_s.sum())

    @property
    def regime(self) -> str:
        if self.down_fraction < MIN_DOWN_FRACTION:
            return ASYNCHRONOUS
        if not self.is_up.any():
            return SILENT
        return UP_AND_DOWN if len(self.whole_durations_s(up=False)) >= MIN_DOWN_STATES else UNCLEAR


def find_up_down(rate_hz: np.ndarray, fs_hz: float) -> UpDown:
    """An Up state starts where the smoothed rate passes `UP_HZ`, and lasts until it falls below `DOWN_HZ`.

    States shorter than `SHORTEST_S` join their neighbours, the shortest first. The smoothing moves each edge of a
    tall Up state outwards, by at most half of `SMOOTHING_S`.
    """
    smooth = uniform_filter1d(np.asarray(rate_hz, float), 2 * round(SMOOTHING_S * fs_hz / 2) + 1, mode="nearest")
    decided = np.flatnonzero((smooth > UP_HZ) | (smooth < DOWN_HZ))
    if not len(decided):
        return UpDown(np.array([True]), np.zeros(1), np.array([len(smooth) / fs_hz]))
    high = smooth[decided] > UP_HZ
    edges = np.r_[0, decided[1:][high[1:] != high[:-1]], len(smooth)]
    while len(inner := np.diff(edges)[1:-1]) and inner.min() < SHORTEST_S * fs_hz:
        edges = np.delete(edges, inner.argmin() + np.array([1, 2]))
    is_up = (np.arange(len(edges) - 1) % 2 == 0) == high[0]
    return UpDown(is_up, edges[:-1] / fs_hz, np.diff(edges) / fs_hz)
