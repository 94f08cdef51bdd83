"""The spectrogram of a night, pooled from the spectra of its epochs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from neurosim.analysis.settings import SpectrumSettings
from neurosim.analysis.spectrum import Spectrum
from neurosim.analysis.stream import Reader
from neurosim.recording import StageSpan
from neurosim.tables import Spectrogram

MAX_COLUMNS = 1000
_SHORTEST_WINDOW_S = 0.25


class NightSpectra:
    """Sums of epochs' spectra in columns of time. `settings` has a window that fits into the usual epoch."""

    def __init__(self, reader: Reader, epochs: Sequence[StageSpan], settings: SpectrumSettings) -> None:
        self._reader, recording = reader, reader.recording
        usual = int(np.median([stop - start for start, stop, _ in epochs]))
        # Epochs of one duration can differ by a sample.
        fitting_s = max((usual - 1) / recording.fs_hz, _SHORTEST_WINDOW_S)
        self.settings = (
            settings if settings.window_s * recording.fs_hz <= usual else replace(settings, window_s=fitting_s)
        )
        width = usual * -(-recording.n_samples // (usual * MAX_COLUMNS))
        inner = np.arange(epochs[0].start % width or width, recording.n_samples, width)
        self._edges = np.concatenate([[0], inner, [recording.n_samples]])
        self._frequencies, self._sums = np.empty(0), np.empty((0, 0))
        self._counts = np.zeros(len(self._edges) - 1)

    def add(self, epochs: Sequence[StageSpan], spectrum: Spectrum) -> None:
        """Take a spectrum whose rows are the channels of each epoch in turn."""
        frequencies, density = spectrum.density()
        shown = (frequencies >= self.settings.low_hz) & (frequencies < self.settings.high_hz)
        if not self._sums.size:
            self._frequencies, self._sums = frequencies[shown], np.zeros((len(self._counts), shown.sum()))
        counts = np.isfinite(density[:, 0]).reshape(len(epochs), -1).sum(axis=1)
        sums = np.nansum(density[:, shown].reshape(len(epochs), self._reader.channels, shown.sum()), axis=1)
        centres = (self._edges[:-1] + self._edges[1:]) / 2
        for (start, stop, _), total, count in zip(epochs, sums, counts, strict=True):
            # An epoch belongs to the column of its middle, and to every column whose middle it covers.
            own = int(self._edges.searchsorted((start + stop) // 2, "right")) - 1
            columns = slice(min(own, int(centres.searchsorted(start))), max(own + 1, int(centres.searchsorted(stop))))
            self._sums[columns] += total * (stop - start)
            self._counts[columns] += count * (stop - start)

    def spectrogram(self) -> Spectrogram:
        recording = self._reader.recording
        sums = self._sums if self._sums.size else np.empty((len(self._counts), 0))
        power = sums.T / np.where(self._counts, self._counts, np.nan)
        invalid = self._reader.gaps.clip(0, recording.n_samples)
        fs_hz = recording.fs_hz
        return Spectrogram(self._edges / fs_hz, self._frequencies, power, recording.unit, invalid / fs_hz)
