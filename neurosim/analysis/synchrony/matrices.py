"""One segment's PLV and PAC between all channels, at all frequencies, with their labels."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from neurosim.analysis.synchrony.locking import MIN_CYCLES, PAC_ERROR, PLV_ERROR, Phases, Window
from neurosim.analysis.synchrony.settings import SynchronySettings
from neurosim.analysis.synchrony.wavelets import Wavelets, edge_s
from neurosim.progress import Advance

# The time that counts, given the margin in seconds around gaps and ends.
WindowAt = Callable[[float], Window]
PLV_DIMS = ("frequency_hz", "channel_a", "channel_b")
PAC_DIMS = ("frequency_pair", "phase_channel", "amplitude_channel")


def frequency_pairs(frequencies_hz: Sequence[float], settings: SynchronySettings) -> dict[float, list[float]]:
    """The amplitude frequencies of each phase frequency that has any."""
    pairs = {
        phase: [high for high in frequencies_hz if settings.min_ratio * phase <= high <= settings.max_amplitude_hz]
        for phase in frequencies_hz
    }
    return {phase: amplitudes for phase, amplitudes in pairs.items() if amplitudes}


def plv_matrices(
    data: np.ndarray,
    fs_hz: float,
    frequencies_hz: Sequence[float],
    window_at: WindowAt,
    settings: SynchronySettings,
    seed: int,
    advance: Advance,
) -> xr.Dataset:
    """NaN at a frequency with too few cycles. `advance` is told of each share that is done."""
    wavelets, random = Wavelets(data, fs_hz, frequencies_hz[0], settings.plv_cycles), np.random.default_rng(seed)
    shape = (len(frequencies_hz), len(data), len(data))
    locking = np.full(shape, complex(np.nan, np.nan), np.complex64)
    chance, lengths_s = np.full((2, *shape), np.nan, np.float32)
    for row, frequency_hz in enumerate(frequencies_hz):
        window = window_at(edge_s(frequency_hz, settings.plv_cycles))
        if window.length_s * frequency_hz >= MIN_CYCLES:
            phases = Phases(wavelets, frequency_hz, window, PLV_ERROR, settings.surrogates, random)
            locking[row], chance[row] = phases.plv()
            lengths_s[row] = phases.lengths_s
        advance(frequency_hz / sum(frequencies_hz))
    variables: dict[str, Any] = {
        "plv": (PLV_DIMS, np.abs(locking)),
        "iplv": (PLV_DIMS, np.abs(locking.imag)),
        "phase_lead": (PLV_DIMS, np.angle(locking), {"units": "rad", "long_name": "angle of the complex PLV, a − b"}),
        "plv_surrogate": (PLV_DIMS, chance),
        "plv_length_s": (PLV_DIMS, lengths_s),
    }
    return xr.Dataset(variables, {"frequency_hz": list(frequencies_hz)})


def pac_matrices(
    data: np.ndarray,
    fs_hz: float,
    frequencies_hz: Sequence[float],
    window_at: WindowAt,
    settings: SynchronySettings,
    seed: int,
    advance: Advance,
) -> xr.Dataset:
    """As `plv_matrices`, for each of the `frequency_pairs`."""
    pairs, cycles = frequency_pairs(frequencies_hz, settings), settings.pac_cycles
    wavelets, random = Wavelets(data, fs_hz, frequencies_hz[0], cycles), np.random.default_rng(seed)
    envelopes = {high: wavelets.envelope_spectra(high) for high in pairs[frequencies_hz[0]]}
    phases_hz, amplitudes_hz = np.array([(phase, high) for phase, highs in pairs.items() for high in highs]).T
    coupling, chance = np.full((2, len(phases_hz), len(data), len(data)), np.nan, np.float32)
    for phase_hz, highs in pairs.items():
        rows = phases_hz == phase_hz
        # The envelope passes two wavelets, whose widths add as variances do.
        window = window_at(float(np.hypot(edge_s(phase_hz, cycles), edge_s(highs[0], cycles))))
        if window.length_s * phase_hz >= MIN_CYCLES:
            phases = Phases(wavelets, phase_hz, window, PAC_ERROR, settings.surrogates, random)
            for row, high in zip(np.flatnonzero(rows), highs, strict=True):
                coupling[row], chance[row] = phases.pac(envelopes[high])
        advance(phases_hz[rows].sum() / phases_hz.sum())
    return xr.Dataset(
        {"pac": (PAC_DIMS, coupling), "npac": (PAC_DIMS, np.divide(coupling, chance, out=chance))},
        {"phase_hz": (PAC_DIMS[0], phases_hz), "amplitude_hz": (PAC_DIMS[0], amplitudes_hz)},
    )
