"""Phase locking between all pairs of channels: at one frequency (PLV), and with an envelope (PAC).

After "Frequency modulations of cortical synchronization in human cortex during wakefulness and sleep" (bioRxiv 2026).
Departures: edge zones are left out, and all pairs share each surrogate's cut, which lies within 10–90 % of the length.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from neurosim.analysis.synchrony.wavelets import Spectra, Wavelets

# Below this, even the nearest cut would lie within a wavelet's reach.
MIN_CYCLES = 30
# The root-mean-square error that leaving out samples may add to one pair's value.
_PLV_ERROR, _PAC_ERROR = 0.0005, 0.001
_CUT_MARGIN = 0.1


@dataclass(frozen=True)
class Window:
    """Which time counts: what is further than `margin_s` from gaps and ends, up to `length_s` of it."""

    margin_s: float
    length_s: float


def plv(
    wavelets: Wavelets, frequency_hz: float, window: Window, surrogates: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The complex PLV (channels × channels; the angle is the row's lead), and the mean PLV of the surrogates."""
    phases = _Phases(wavelets, frequency_hz, window, _PLV_ERROR)
    # A cut in the column's channel and the same cut in the row's are two surrogates.
    cuts = random.uniform(_CUT_MARGIN, 0.5, -(-surrogates // 2))
    observed, chance = phases.locking(phases.own[None], cuts)
    return observed[0], (chance[0] + chance[0].T) / 2


def pac(
    wavelets: Wavelets,
    phase_hz: float,
    envelopes: Sequence[Spectra],
    window: Window,
    surrogates: int,
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """PAC and its mean in the surrogates, as envelopes × phase channels × amplitude channels."""
    phases = _Phases(wavelets, phase_hz, window, _PAC_ERROR)
    cuts = random.uniform(_CUT_MARGIN, 1 - _CUT_MARGIN, surrogates)
    others = np.empty((len(envelopes), *phases.own.shape), np.complex64)
    for rank, envelope in enumerate(envelopes):
        others[rank] = phases.of(envelope)
    observed, chance = phases.locking(others, cuts)
    return np.abs(observed).swapaxes(1, 2), chance.swapaxes(1, 2)


class _Phases:
    """Unit phasors at one frequency, at the points that count, and zero where their channel is not valid."""

    def __init__(self, wavelets: Wavelets, frequency_hz: float, window: Window, error: float) -> None:
        self._frequency_hz, self._cycles = frequency_hz, wavelets.cycles
        self._points = wavelets.points(frequency_hz, error)
        points_per_s = self._points / wavelets.spectra.period_s
        valid = wavelets.gaps.clear(wavelets.samples(self._points), window.margin_s)
        self._kept = np.flatnonzero(valid.any(axis=0))[: round(window.length_s * points_per_s)]
        valid = valid[:, self._kept]
        self._valid = None if valid.all() else valid.astype(np.float32)
        self._fewest = MIN_CYCLES / frequency_hz * points_per_s - 2
        self.own = self.of(wavelets.spectra)

    def of(self, spectra: Spectra) -> np.ndarray:
        phasors = spectra.coefficients(self._frequency_hz, self._cycles, self._points).take(self._kept, axis=1)
        sizes = np.maximum(np.abs(phasors), np.float32(1e-30))
        phasors *= (1 if self._valid is None else self._valid) / sizes
        return phasors

    def locking(self, others: np.ndarray, cuts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean of others × own*, and its mean size with `own` cut at each share of its length and swapped."""
        channels, length = self.own.shape
        rows, twice = others.reshape(-1, length), np.tile(self.own.conj(), 2)

        def sums(cut: int) -> np.ndarray:
            return (rows @ twice[:, cut : cut + length].T).reshape(-1, channels, channels)

        counts = self._counts(0)
        counts[counts < self._fewest] = np.nan
        # Where channels have gaps of their own, a surrogate has another length, and chance goes as 1 / √length.
        chance = sum(np.abs(sums(cut)) / np.sqrt(self._counts(cut)) for cut in (cuts * length).astype(int))
        return sums(0) * (1 / counts), chance / len(cuts) / np.sqrt(counts)

    def _counts(self, cut: int) -> np.ndarray:
        if self._valid is None:
            return np.full((1, 1), len(self._kept), np.float32)
        return np.maximum(self._valid @ np.roll(self._valid, -cut, axis=1).T, 1)
