"""What is taken from each recording: its fluctuations over three ranges of scales."""

import numpy as np
import pandas as pd

from neurosim.analysis.dfa import Dfa
from neurosim.analysis.measure import feed, survey
from neurosim.analysis.settings import DfaSettings
from neurosim.analysis.stream import Reader
from neurosim.recording import Recording

CURVES = "tenti_dfa_fluctuations"
FITTED = "intermediate"
# The paper gives no outer limits. These are the shortest and longest scales that 60 s at 200 Hz allow.
RANGES = {"short": DfaSettings(0.02, 0.04, 5), FITTED: DfaSettings(), "long": DfaSettings(2.5, 15.0, 6)}


def extract(recording: Recording, seed: int) -> dict[str, pd.DataFrame]:
    """The mean over channels of the fluctuation F at each scale: as recorded (µV·s), and of z-scored signals (s)."""
    reader, bouts = Reader(recording), [(span.start, span.stop) for span in recording.stages]
    context = survey(reader, bouts, seed)
    analyses = {name: Dfa(settings, context) for name, settings in RANGES.items()}
    feed(list(analyses.values()), reader, bouts, context)
    rows = []
    for name, analysis in analyses.items():
        for scales_s, scored in analysis.finish().curves.values():
            usable = np.isfinite(scored).all(axis=1)
            if usable.any():
                recorded = context.sd[usable] @ scored[usable] / usable.sum()
                points = zip(scales_s, recorded, scored[usable].mean(axis=0), strict=True)
                rows += [(name, int(usable.sum()), *point) for point in points]
    return {CURVES: pd.DataFrame(rows, columns=["range", "channels", "scale_s", "fluctuation", "z_scored"])}
