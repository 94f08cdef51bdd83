"""Welch spectra of unit area, with the settings and the seven bands of Armonaite et al. 2022."""

import numpy as np
from scipy.signal import spectrogram

from neurosim.recording import Recording

WINDOW_SAMPLES = 256
# In Hz, with both ends, as the paper prints them. A frequency between two bands belongs to neither.
SEVEN_BANDS = {
    "delta": (0, 3),
    "theta": (4, 7),
    "alpha": (8, 12),
    "low_beta": (13, 25),
    "high_beta": (26, 32),
    "low_gamma": (33, 48),
    "high_gamma": (49, 80),
}


def unit_spectrum(recording: Recording) -> tuple[np.ndarray, np.ndarray]:
    """The frequencies in Hz, and per channel the density in 1/Hz, from Hamming windows that overlap by half.

    Windows with an invalid sample are left out. A channel with no window left, or a flat one, is NaN.
    """
    hop = WINDOW_SAMPLES // 2
    frequencies_hz = np.fft.rfftfreq(WINDOW_SAMPLES, 1 / recording.fs_hz)
    power = np.zeros((len(recording.channels), len(frequencies_hz)))
    for start, stop in recording.blocks(multiple_of=hop):
        data = recording.read(start, min(stop + hop, recording.n_samples))
        if data.shape[1] >= WINDOW_SAMPLES:
            power += np.nansum(spectrogram(data, window="hamming", nperseg=WINDOW_SAMPLES, noverlap=hop)[2], axis=2)
    area = power.sum(axis=1, keepdims=True) * frequencies_hz[1]
    return frequencies_hz, power / np.where(area > 0, area, np.nan)


def band_means(frequencies_hz: np.ndarray, density: np.ndarray) -> dict[str, np.ndarray]:
    """Per band, each row's mean density over the band's frequencies."""
    return {
        band: density[:, (frequencies_hz >= low) & (frequencies_hz <= high)].mean(axis=1)
        for band, (low, high) in SEVEN_BANDS.items()
    }
