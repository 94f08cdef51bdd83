"""What is taken from each recording: its synchrony and coupling, with the paper's settings."""

import pandas as pd

from neurosim.analysis.synchrony.settings import SynchronySettings
from neurosim.recording import Recording


def extract(recording: Recording, seed: int) -> dict[str, pd.DataFrame]:
    """The synchrony tables of one subject, whose states are the recording's stages."""
    from neurosim.analysis.synchrony.record import measure_synchrony

    return measure_synchrony(recording, SynchronySettings(), ("plv", "pac"), seed).synchrony
