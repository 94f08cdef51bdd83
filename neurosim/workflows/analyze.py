"""`analyze`: the analyses of a file, the atlas or a simulation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from neurosim.analysis.pipeline import analyze_recording
from neurosim.analysis.settings import ANALYSES, AnalysisSettings
from neurosim.errors import InputError
from neurosim.io.provenance import digest_arrays
from neurosim.progress import track
from neurosim.recording import Recording
from neurosim.report.analysis import analysis_page
from neurosim.report.traces import Excerpt, excerpt
from neurosim.tables import Results, subject_means
from neurosim.workflows.config.analyze import AnalyzeConfig
from neurosim.workflows.config.base import build
from neurosim.workflows.output import Outcome, open_output
from neurosim.workflows.simulate import Simulation
from neurosim.workflows.sources import Source, open_source


@dataclass(kw_only=True, repr=False)
class Analysis(Outcome):
    """
    Attributes:
        metrics: One value per row, as in `metrics.csv`.
        curves: Spectra, DFA curves and avalanche distributions, as in `curves.csv`.
    """

    metrics: pd.DataFrame
    curves: pd.DataFrame

    def per_subject(self) -> pd.DataFrame:
        """One row per source, subject and state, and one column per metric; channels are averaged."""
        return subject_means(self.metrics)


def analyze(
    input: str | Path | Recording | Simulation,
    *,
    analyses: Sequence[str] | None = None,
    state: str | None = None,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    subject: str | None = None,
    seed: int = 0,
    spectrum: Mapping[str, Any] | None = None,
    dfa: Mapping[str, Any] | None = None,
    higuchi: Mapping[str, Any] | None = None,
    avalanches: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Analysis:
    """Analyse signals, as `neurosim analyze` does.

    Args:
        input: A recording, a simulation, or the path of an EDF file, a run's folder or the atlas.
        state: The state of a recording that has none; otherwise, the only state to analyse.
        unit: The unit of the channels whose file states none.
        seed: Decides the draws of channels for avalanches.
        spectrum, dfa, higuchi, avalanches: Each analysis's settings, such as `dfa={"average": "rms"}`.
        out: A folder for the result files.
    """
    config = build(AnalyzeConfig, locals())
    return perform(config, given=input.recording if isinstance(input, Simulation) else input)


def perform(config: AnalyzeConfig, *, save: bool = False, given: object = None) -> Analysis:
    source = open_source(config, given)
    identity = None
    if isinstance(given, Recording) and config.out:
        samples = [digest_arrays(given.read(*block)) for block in given.blocks()]
        identity = [samples, given.names, given.stages]
    with open_output("analyze", config, save=save, inputs=source.files, identity=identity) as output:
        results, excerpts = analyze_source(source, config)
        piece = next(iter(excerpts.values())) if results.metrics["subject"].nunique() == 1 else None
        page = analysis_page(source.name, results, piece, output.settings)
        outcome = output.finish(
            page,
            {"metrics.csv": results.metrics, "curves.csv": results.curves},
            sampling_rates_hz=sorted(source.rates_hz),
        )
    return Analysis(metrics=results.metrics, curves=results.curves, **outcome)


def analyze_source(source: Source, settings: AnalysisSettings, shown: int = 8) -> tuple[Results, dict[str, Excerpt]]:
    """The results of every recording, and per state an excerpt of the first that has `shown` channels."""
    parts, seen = [], set()
    excerpts: dict[str, Excerpt] = {}
    with track(f"Analysing {source.name}", source.count) as advance:
        for recording in source.recordings:
            chosen = settings
            source.rates_hz.add(recording.fs_hz)
            # A file's further sampling rates are further recordings of a subject, who has one set of avalanches.
            if (recording.subject, recording.state) in seen:
                others = [name for name in settings.analyses or ANALYSES if name != "avalanches"]
                if not others:
                    continue
                chosen = replace(settings, analyses=others)
            seen.add((recording.subject, recording.state))
            parts.append(analyze_recording(recording, chosen, advance))
            held = len(excerpts[recording.state].names) if recording.state in excerpts else 0
            if held < min(shown, len(recording.channels)):
                excerpts[recording.state] = excerpt(recording, channels=shown, start=recording.stages[0].start)
    if not parts:
        raise InputError(" ".join([f"There are no such signals in {source.name}.", *source.notes]))
    results = Results.join(parts)
    results.warnings[:0] = source.notes
    return results, excerpts
