"""Windows with interictal events, by the rule of the SEEG study."""

from collections.abc import Sequence

import numpy as np

from neurosim.analysis.synchrony.wavelets import Wavelets
from neurosim.progress import Advance, silent

_WINDOW_S = 0.5
_DEVIATIONS = 5.0
_CHANNEL_PERCENT = 10
_CYCLES = 7.5
# Channels are judged on their own, so a few at a time keep the memory small.
_VALUES_AT_ONCE = 2**22


def interictal_samples(
    data: np.ndarray, fs_hz: float, frequencies_hz: Sequence[float], advance: Advance = silent
) -> np.ndarray:
    """Per sample, whether a tenth of the valid channels have a sharp peak in its window of 500 ms.

    A peak is an envelope more than 5 SD above the channel's mean in more than half of the bands. Near a gap or an
    end, only the bands count whose wavelets fit.
    """
    window = max(round(_WINDOW_S * fs_hz), 1)
    peaked, judged = np.zeros((2, -(-data.shape[1] // window)), int)
    step = max(_VALUES_AT_ONCE // data.shape[1], 1)
    for first in range(0, len(data), step):
        part = data[first : first + step]
        wavelets = Wavelets(part, fs_hz, min(frequencies_hz), _CYCLES)
        bands_above, bands = np.zeros((2, len(part), len(peaked)), int)
        for frequency_hz in frequencies_hz:
            envelope, samples = wavelets.envelope(frequency_hz)
            valid = wavelets.valid(samples, frequency_hz)
            windows, starts = np.unique(samples // window, return_index=True)
            bands_above[:, windows] += np.logical_or.reduceat(_far_above_mean(envelope, valid), starts, axis=1)
            bands[:, windows] += np.logical_or.reduceat(valid, starts, axis=1)
        peaked += (2 * bands_above > bands).sum(axis=0)
        judged += (bands > 0).sum(axis=0)
        advance(len(part) / len(data))
    return np.repeat((peaked > 0) & (100 * peaked >= _CHANNEL_PERCENT * judged), window)[: data.shape[1]]


def _far_above_mean(envelope: np.ndarray, valid: np.ndarray) -> np.ndarray:
    counts = np.maximum(valid.sum(axis=1, keepdims=True), 1).astype(np.float32)
    excess = np.where(valid, envelope, 0)
    excess -= excess.sum(axis=1, keepdims=True) / counts
    excess *= valid
    return excess > _DEVIATIONS * np.sqrt(np.square(excess).sum(axis=1, keepdims=True) / counts)
