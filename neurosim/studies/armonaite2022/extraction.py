"""What is taken from each recording: every channel's spectrum of unit area."""

import pandas as pd

from neurosim.analysis.unit_spectrum import unit_spectrum
from neurosim.recording import Recording

DENSITY, HZ = "armonaite2022_density", "hz_"


def extract(recording: Recording, seed: int) -> dict[str, pd.DataFrame]:
    """Each channel's spectrum of unit area, in 1/Hz, with a column per frequency."""
    frequencies_hz, density = unit_spectrum(recording)
    table = pd.DataFrame(density, columns=[f"{HZ}{hz}" for hz in frequencies_hz])
    return {DENSITY: pd.concat([pd.DataFrame({"channel": recording.names}), table], axis=1)}
