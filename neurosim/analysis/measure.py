"""Run the chosen analyses over some stretches of a recording."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from neurosim.analysis.avalanches import Avalanches
from neurosim.analysis.dfa import Dfa
from neurosim.analysis.higuchi import Higuchi
from neurosim.analysis.settings import STATE_ANALYSES, AnalysisSettings
from neurosim.analysis.spectrum import Spectrum
from neurosim.analysis.stream import Analysis, Context, Findings, Moments, Reader
from neurosim.progress import Advance, silent

_ANALYSES: dict[str, Callable[[Any, Context], Analysis]] = {
    "spectrum": Spectrum,
    "dfa": Dfa,
    "higuchi": Higuchi,
    "avalanches": Avalanches,
}
# These treat each channel by itself.
PER_CHANNEL = ("spectrum", "dfa", "higuchi")


def chosen(settings: AnalysisSettings) -> list[str]:
    return [name for name in STATE_ANALYSES if name in (settings.analyses or STATE_ANALYSES)]


def begin(name: str, settings: AnalysisSettings, context: Context) -> Analysis:
    return _ANALYSES[name](getattr(settings, name), context)


def measure(
    reader: Reader, bouts: Sequence[tuple[int, int]], settings: AnalysisSettings, advance: Advance = silent
) -> tuple[list[Findings], np.ndarray]:
    """The findings of each analysis over the bouts, and per channel the reason if it is unusable."""
    context = survey(reader, bouts, settings.seed, lambda samples: advance(0.2 * samples))
    analyses = [begin(name, settings, context) for name in chosen(settings)]
    feed(analyses, reader, bouts, context, lambda samples: advance(0.8 * samples))
    return [analysis.finish() for analysis in analyses], faults(reader, bouts, context)


def survey(reader: Reader, bouts: Sequence[tuple[int, int]], seed: int, advance: Advance = silent) -> Context:
    """The first pass, since thresholds need the moments."""
    moments, recording = Moments(reader.channels), reader.recording
    for block in reader.blocks(bouts, 0):
        moments.add(block)
        advance(block.owned)
    return Context(recording.fs_hz, moments.mean, moments.sd, moments.count, recording.calibrated, seed)


def feed(
    analyses: Sequence[Analysis],
    reader: Reader,
    bouts: Sequence[tuple[int, int]],
    context: Context,
    advance: Advance = silent,
) -> None:
    for block in reader.blocks(bouts, max(analysis.reach for analysis in analyses)):
        block.data[np.isnan(context.sd)] = np.nan
        for analysis in analyses:
            analysis.add(block)
        advance(block.owned)


def faults(reader: Reader, bouts: Sequence[tuple[int, int]], context: Context) -> np.ndarray:
    """Per channel, why it is unusable, or nothing."""
    reasons = np.where(np.isnan(context.sd), "flat", "").astype(object)
    for row in np.flatnonzero(context.valid_samples == 0):
        reasons[row] = reader.why_empty(row, bouts)
    return reasons
