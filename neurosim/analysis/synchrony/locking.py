"""Phase locking between all pairs of channels: at one frequency (PLV), and with an envelope (PAC).

After "Frequency modulations of cortical synchronization in human cortex during wakefulness and sleep" (bioRxiv 2026).
Departures: edge zones are left out. All pairs share the surrogates' cuts, which lie on an even grid with a random
offset, within 10–90 % of the length.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy import fft

from neurosim.analysis.synchrony.wavelets import Spectra, Wavelets

# Below this, even the nearest cut would lie within a wavelet's reach.
MIN_CYCLES = 30
# The root-mean-square error that leaving out samples may add to one pair's value.
PLV_ERROR, PAC_ERROR = 0.0005, 0.0015
_CUT_MARGIN = 0.1


@dataclass(frozen=True)
class Window:
    """Which time counts: what is further than `margin_s` from gaps and ends, up to `length_s` of it."""

    margin_s: float
    length_s: float


class Phases:
    """The channels' unit phasors at one frequency, at the points that count, and zero where not valid."""

    def __init__(
        self,
        wavelets: Wavelets,
        frequency_hz: float,
        window: Window,
        error: float,
        surrogates: int,
        random: np.random.Generator,
    ) -> None:
        self._frequency_hz, self._cycles = frequency_hz, wavelets.cycles
        self._points = wavelets.points(frequency_hz, error)
        points_per_s = self._points / wavelets.spectra.period_s
        valid = wavelets.gaps.clear(wavelets.samples(self._points), window.margin_s)
        self._kept = np.flatnonzero(valid.any(axis=0))[: round(window.length_s * points_per_s)]
        valid = valid[:, self._kept]
        self._valid = (valid[:1] if valid.all() else valid).astype(np.float32)
        own, self._cuts = self._phasors(wavelets.spectra), Cuts(len(self._kept), surrogates, random)
        self._swapped, self._conjugate = self._cuts.swap(own), own.conj().T

        self._counts = self._valid @ self._valid.T
        self._counts[self._counts < MIN_CYCLES / frequency_hz * points_per_s - 2] = np.nan
        # Where channels have gaps of their own, a surrogate has another length, and chance goes as 1 / √length.
        overlaps = self._cuts.sums(self._valid, self._cuts.swap(self._valid))
        self._weights = 1 / np.sqrt(np.maximum(overlaps, 1) * self._counts)

    def plv(self) -> tuple[np.ndarray, np.ndarray]:
        """The complex PLV (channels × channels; the angle is the row's lead), and the surrogates' mean PLV."""
        observed, chance = self._locking(self._conjugate.T.conj())
        return observed, (chance + chance.T) / 2

    def pac(self, envelopes: Spectra) -> tuple[np.ndarray, np.ndarray]:
        """PAC and its mean in the surrogates, as phase channels × amplitude channels."""
        observed, chance = self._locking(self._phasors(envelopes))
        return np.abs(observed).T, chance.T

    def _phasors(self, spectra: Spectra) -> np.ndarray:
        phasors = spectra.coefficients(self._frequency_hz, self._cycles, self._points).take(self._kept, axis=1)
        phasors *= self._valid / np.maximum(np.abs(phasors), np.float32(1e-30))
        return phasors

    def _locking(self, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        chance = (self._cuts.sums(others, self._swapped) * self._weights).mean(axis=0)
        return others @ self._conjugate * (1 / self._counts), chance


class Cuts:
    """Cut-and-swap surrogates, which are circular shifts, all for the price of one matrix product.

    Shifts by whole blocks are a circular correlation over the blocks, so an FFT across them gives every one.
    """

    def __init__(self, length: int, count: int, random: np.random.Generator) -> None:
        self._blocks = min(fft.next_fast_len(ceil(count / (1 - 2 * _CUT_MARGIN))), length)
        self._block = length // self._blocks
        self._offset = random.integers(self._block)
        shares = (np.arange(self._blocks) + self._offset / self._block) / self._blocks
        self._chosen = np.sort(random.permutation(np.flatnonzero(abs(shares - 0.5) <= 0.5 - _CUT_MARGIN))[:count])

    @property
    def points(self) -> np.ndarray:
        """Where each surrogate is cut."""
        return self._chosen * self._block + self._offset

    def swap(self, series: np.ndarray) -> np.ndarray:
        """The series that are cut, in the form that `sums` takes."""
        across = self._across(np.roll(series[:, : self._blocks * self._block], -self._offset, axis=1))
        return np.conjugate(across, out=across).swapaxes(1, 2)

    def sums(self, series: np.ndarray, swapped: np.ndarray) -> np.ndarray:
        """|Σ series × swapped*| over time, as cuts × series × swapped series."""
        shifts = fft.fft(self._across(series) @ swapped, axis=0, norm="forward", overwrite_x=True)
        return np.abs(shifts)[self._chosen]

    def _across(self, series: np.ndarray) -> np.ndarray:
        blocks = series[:, : self._blocks * self._block].reshape(len(series), self._blocks, self._block)
        return fft.fft(blocks, axis=1).swapaxes(0, 1)
