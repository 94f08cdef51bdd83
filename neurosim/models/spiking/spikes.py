"""What only single cells show: a raster, irregularity and synchrony, gathered in constant memory."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from neurosim.models.spiking.cells import THRESHOLD_MV
from neurosim.models.spiking.synapses import Layout

RASTER_CELLS = (200, 50)
RASTER_MS = 60_000
MIN_INTERVALS = 5
# A potential that varies by less is constant but for rounding.
_STEADY_MV = 1e-3


@dataclass
class Spikes:
    """From the end of the transient on. The arrays run over regions, and are NaN where nothing can be measured.

    Attributes:
        raster: `region`, `population` (RS or FS), `cell` and `time_s` of a sample of the cells, in the first minute.
        sampled: How many RS and FS cells of each region that sample holds, silent ones included.
        irregularity: The mean over regular-spiking cells of SD / mean of the intervals between spikes: 0 for a
            clock, 1 for a Poisson process. `irregularity_i` is that of the fast-spiking cells.
        synchrony: χ of Golomb 2007 (Scholarpedia 2:1347), the SD of the regular-spiking cells' mean potential over
            their own RMS SD: 1 if all move as one, 1/√N if independent. Potentials are cut off at the threshold.
    """

    raster: pd.DataFrame
    sampled: np.ndarray
    irregularity: np.ndarray
    irregularity_i: np.ndarray
    synchrony: np.ndarray


class Tally:
    def __init__(self, layout: Layout, labels: tuple[str, ...]) -> None:
        self._layout, self._labels = layout, np.array(labels, object)
        self._population = np.repeat(np.arange(layout.sizes.size), layout.sizes.ravel())
        self._rank = np.arange(layout.cells) - layout.starts.ravel()[self._population]
        self._is_sampled = self._rank < np.array(RASTER_CELLS)[self._population % 2]
        self._raster = [(np.empty(0, int), np.empty(0))]
        self._last_ms = np.full(layout.cells, np.nan)
        self._intervals = np.zeros((3, layout.cells))  # their count, sum and sum of squares
        self._potentials = np.zeros((2, layout.cells))
        self._mean_potentials = np.zeros((2, layout.sizes.size))
        self._looks = 0

    def add_spikes(self, cells: np.ndarray, times_ms: np.ndarray) -> None:
        """Those of a stretch so short that no cell fires twice."""
        kept = self._is_sampled[cells] & (times_ms < RASTER_MS)
        if kept.any():
            self._raster.append((cells[kept], times_ms[kept]))
        intervals = times_ms - self._last_ms[cells]
        self._last_ms[cells] = times_ms
        known = np.isfinite(intervals)
        self._intervals[:, cells[known]] += intervals[known] ** np.arange(3)[:, None]

    def add_potentials(self, potentials_mv: np.ndarray) -> None:
        below = np.minimum(potentials_mv - THRESHOLD_MV, 0)
        means = self._sums(below) / self._layout.sizes.ravel()
        self._potentials[0] += below
        self._potentials[1] += below**2
        self._mean_potentials += means, means**2
        self._looks += 1

    def result(self) -> Spikes:
        count, total, squares = self._intervals
        enough = count >= MIN_INTERVALS
        with np.errstate(invalid="ignore", divide="ignore"):
            variation = np.sqrt(np.maximum(squares - total**2 / count, 0) / (count - 1)) / (total / count)
            irregularity = self._sums(np.where(enough, variation, 0)) / self._sums(enough.astype(float))
            own, common = (
                np.maximum(sums[1] / self._looks - (sums[0] / self._looks) ** 2, 0)
                for sums in (self._potentials, self._mean_potentials)
            )
            own = self._sums(own) / self._layout.sizes.ravel()
            synchrony = np.where(own > _STEADY_MV**2, np.sqrt(common / own), np.nan)

        cells, times_ms = map(np.concatenate, zip(*self._raster, strict=True))
        region, kind = np.divmod(self._population[cells], 2)
        raster = pd.DataFrame(
            {
                "region": self._labels[region],
                "population": np.array(["RS", "FS"], object)[kind],
                "cell": self._rank[cells],
                "time_s": np.round(times_ms / 1000, 6),
            }
        )
        sampled = np.minimum(self._layout.sizes, RASTER_CELLS)
        return Spikes(raster, sampled, irregularity[::2], irregularity[1::2], synchrony[::2])

    def _sums(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self._layout.starts.ravel())
