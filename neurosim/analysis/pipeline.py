"""The one path from a recording to its tables."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from neurosim.analysis.avalanches import Avalanches
from neurosim.analysis.dfa import Dfa
from neurosim.analysis.higuchi import Higuchi
from neurosim.analysis.settings import ANALYSES, AnalysisSettings
from neurosim.analysis.spectrum import Spectrum
from neurosim.analysis.stream import Analysis, Block, Context, Findings, Moments, read_blocks
from neurosim.progress import Advance, silent
from neurosim.recording import BLOCK_VALUES, Recording
from neurosim.tables import CURVE_COLUMNS, METRIC_COLUMNS, Results, stack

_ANALYSES: dict[str, Callable[[Any, Context], Analysis]] = {
    "spectrum": Spectrum,
    "dfa": Dfa,
    "higuchi": Higuchi,
    "avalanches": Avalanches,
}


def analyze_recording(recording: Recording, settings: AnalysisSettings, advance: Advance = silent) -> Results:
    """Run the analyses on each state of a recording. `advance` is told of each share of it that is done."""
    total = sum(stop - start for start, stop, _ in recording.stages)
    parts = []
    for state, bouts in bouts_by_state(recording).items():
        findings, unusable = measure(recording, bouts, settings, lambda samples: advance(samples / total))
        parts.append(_tabulate(recording, state, findings, unusable))
    results = Results.join(parts)
    results.warnings = list(recording.notes)
    return results


def bouts_by_state(recording: Recording) -> dict[str, list[tuple[int, int]]]:
    """Each state's unbroken stretches, as start and stop samples."""
    bouts: dict[str, list[tuple[int, int]]] = {}
    for start, stop, state in recording.stages:
        spans = bouts.setdefault(state, [])
        if spans and spans[-1][1] == start:
            start = spans.pop()[0]
        spans.append((start, stop))
    return bouts


def measure(
    recording: Recording, bouts: Sequence[tuple[int, int]], settings: AnalysisSettings, advance: Advance = silent
) -> tuple[list[Findings], np.ndarray]:
    """The findings of each analysis over the bouts, and per channel the reason if it is unusable."""
    channels = len(recording.channels)
    # Short recordings are read once; long ones twice, since thresholds need the moments first.
    is_short = channels * sum(stop - start for start, stop in bouts) <= BLOCK_VALUES
    held = list(read_blocks(recording, bouts, 0)) if is_short else None

    def blocks(reach: int) -> Iterable[Block]:
        return held or read_blocks(recording, bouts, reach)

    moments = Moments(channels)
    for block in blocks(0):
        moments.add(block)
        advance(0.2 * block.owned)
    context = Context(recording.fs_hz, moments.mean, moments.sd, recording.calibrated, settings.seed)
    chosen = [name for name in ANALYSES if name in (settings.analyses or ANALYSES)]
    analyses = [_ANALYSES[name](getattr(settings, name), context) for name in chosen]
    for block in blocks(max(analysis.reach for analysis in analyses)):
        block.data[np.isnan(context.sd)] = np.nan
        for analysis in analyses:
            analysis.add(block)
        advance(0.8 * block.owned)

    unusable = np.where(np.isnan(context.sd), "flat", "").astype(object)
    for row in np.flatnonzero(moments.count == 0):
        marks = {span.reason for span in recording.bad if span.channel in (None, recording.names[row])}
        unusable[row] = "no valid samples" + (f" ({', '.join(sorted(marks))})" if marks else "")
    return [analysis.finish() for analysis in analyses], unusable


def _tabulate(recording: Recording, state: str, findings: list[Findings], unusable: np.ndarray) -> Results:
    who = (recording.source, recording.subject, state)
    places = list(zip(recording.channels["region"], recording.names, unusable, strict=True))
    rows = []
    for metric, value, if_missing, note in (value for found in findings for value in found.values):
        pairs = zip(places, np.asarray(value), strict=True) if np.ndim(value) else [(("", "", ""), value)]
        for (region, channel, fault), number in pairs:
            known = np.isfinite(number)
            rows.append(
                (*who, region, channel, metric, number if known else np.nan, note if known else fault or if_missing)
            )

    curves = []
    for name, (x, y) in (curve for found in findings for curve in found.curves.items()):
        complete = np.atleast_2d(y)[np.isfinite(np.atleast_2d(y)).all(axis=1)]
        if complete.size:
            curves.append(pd.DataFrame(dict(zip(CURVE_COLUMNS, (*who, name, x, complete.mean(axis=0)), strict=True))))
    return Results(pd.DataFrame(rows, columns=METRIC_COLUMNS), stack(curves, CURVE_COLUMNS))
