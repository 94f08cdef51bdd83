"""What is taken from each recording: every channel's spectrum, and the Gaussians fitted to it."""

from typing import Any

import numpy as np
import pandas as pd

from neurosim.analysis.gaussians import fit_gaussians
from neurosim.analysis.measure import feed, survey
from neurosim.analysis.settings import SpectrumSettings
from neurosim.analysis.spectrum import BANDS, Spectrum
from neurosim.analysis.stream import Reader
from neurosim.recording import Recording

DENSITY, FITS = "tenti_spectra_density", "tenti_spectra_fits"
HZ = "hz_"
ACCEPTED = "accepted"


def extract(recording: Recording, seed: int) -> dict[str, pd.DataFrame]:
    """Per channel, the density in µV²/Hz with a column per frequency, and its Gaussians. A failed fit has none."""
    reader, bouts = Reader(recording), [(0, recording.n_samples)]
    context = survey(reader, bouts, seed)
    spectrum = Spectrum(SpectrumSettings(), context)
    feed([spectrum], reader, bouts, context)
    frequencies_hz, density = spectrum.finish().curves["spectrum"]
    fits = fit_gaussians(frequencies_hz, density)
    columns: dict[str, Any] = {
        "channel": recording.names,
        "outcome": np.select(
            [~context.calibrated, np.isnan(fits.r2), ~fits.converged, ~fits.accepted],
            ["no unit", "no spectrum", "not converged", "low R²"],
            ACCEPTED,
        ),
        "r2": fits.r2,
        "r2_linear": fits.r2_linear,
        "total_power_uv2": density.sum(axis=1) * recording.fs_hz / spectrum.reach,
    }
    for name in ("amplitude", "centre_hz", "sigma_decades"):
        for band, values in zip(BANDS, getattr(fits, name).T, strict=True):
            columns[f"{band}_{name}"] = np.where(fits.accepted, values, np.nan)
    wide = pd.DataFrame(density, columns=[f"{HZ}{hz:.4f}" for hz in frequencies_hz])
    wide.insert(0, "channel", recording.names)
    return {DENSITY: wide, FITS: pd.DataFrame(columns)}
