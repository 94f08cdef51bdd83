"""The analysis of one source: what was understood, the metrics per state and epoch, and their twin for the atlas."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from neurosim.analysis.cleaning import mark_faults
from neurosim.analysis.inventory import describe, stage_minutes
from neurosim.analysis.pipeline import analyze_recording
from neurosim.analysis.settings import STATE_ANALYSES
from neurosim.io.reading_files import Reading
from neurosim.io.stages import Hypnogram
from neurosim.models.signal import SignalSettings
from neurosim.progress import Advance, silent
from neurosim.recording import Recording
from neurosim.tables import EPOCH_COLUMNS, METRIC_COLUMNS, Results, stack
from neurosim.workflows.config.analyze import AnalyzeConfig
from neurosim.workflows.sources import Source

_ATLAS = SignalSettings()
_CLEANING_SHARE = 0.1


def read_source(source: Source, config: AnalyzeConfig, advance: Advance = silent) -> Reading:
    """`advance` is told of each share of the work that is done."""
    if not source.recordings:
        assert source.hypnogram is not None
        return _scores_alone(source.name, source.hypnogram, config)
    first, notes = source.recordings[0], list(source.notes)
    analyses, skipped = _suitable(config, first)
    wants_twin = first.intracranial if config.like_atlas is None else config.like_atlas
    share = 1 / len(source.recordings) / (1 + _CLEANING_SHARE + wants_twin / 2)

    parts, twins, cleaned = [], [], []
    for rank, recording in enumerate(source.recordings):
        recording = mark_faults(recording, config.cleaning, lambda done: advance(done * share * _CLEANING_SHARE))
        cleaned.append(recording)
        if config.state:
            recording = recording.replace(stages=[span for span in recording.stages if span.stage == config.state])
        # A subject has one set of avalanches, from its largest group of channels.
        if not (own := [name for name in analyses if name != "avalanches" or rank == 0]):
            continue
        settings = replace(config, analyses=own)
        per_epoch = (
            {"mean": rank == 0, "channels": "channels", "none": False}[config.epochs] if source.hypnogram else False
        )
        parts.append(analyze_recording(recording, settings, lambda done: advance(done * share), epochs=per_epoch))
        if wants_twin and recording.fs_hz >= _ATLAS.fs_hz:
            twin = recording.filtered(_ATLAS.low_hz, _ATLAS.high_hz, _ATLAS.fs_hz)
            twins.append(analyze_recording(twin, settings, lambda done: advance(done * share / 2)).metrics)
        elif wants_twin:
            notes.append(
                f"Channels at {recording.fs_hz:g} Hz cannot be set beside the atlas, which needs {_ATLAS.fs_hz} Hz."
            )

    results = Results.join(parts)
    understood = describe(cleaned) | {"file": source.name, "analyses": analyses, "skipped": skipped}
    if source.hypnogram:
        understood["scores"] = source.hypnogram.format
        results.metrics = stack([results.metrics, _minutes(first.source, understood, config)], METRIC_COLUMNS)
    results.warnings += notes + _add_zeitgeber_time(results.epochs, first.start, config)
    return Reading(results, understood, stack(twins, METRIC_COLUMNS))


def _suitable(config: AnalyzeConfig, recording: Recording) -> tuple[list[str], dict[str, str]]:
    """The analyses that were asked for, or else those that suit; and the others, with the reason."""
    if config.analyses:
        return config.analyses, {}
    skipped = {}
    if len(recording.channels) < config.avalanches.channels:
        skipped["avalanches"] = f"needs {config.avalanches.channels} channels"
    return [name for name in STATE_ANALYSES if name not in skipped], skipped


def _scores_alone(name: str, hypnogram: Hypnogram, config: AnalyzeConfig) -> Reading:
    epochs, subject = hypnogram.epochs, config.subject or Path(name).stem
    ends = epochs["onset_s"] + epochs["duration_s"]
    pauses = epochs["onset_s"].to_numpy()[1:] - ends.to_numpy()[:-1]
    artefact_s = float(epochs.loc[epochs["artefact"], "duration_s"].sum())
    understood = {
        "file": name,
        "subject": subject,
        "duration_s": float(ends.max() - epochs["onset_s"].min()),
        "scores": hypnogram.format,
        "gaps": int((pauses > 1e-3).sum()),
        "gap_s": float(pauses[pauses > 1e-3].sum()),
        "minutes": stage_minutes(zip(epochs["stage"], epochs["duration_s"], strict=True)),
        "rejected_s": {"artefact": artefact_s} if artefact_s else {},
    }
    rows = epochs.rename(columns={"stage": "state"}).assign(source="recording", subject=subject, region="", channel="")
    rows = rows.assign(metric="artefact", value=epochs["artefact"].astype(float), note="")[EPOCH_COLUMNS]
    warnings = hypnogram.notes + _add_zeitgeber_time(rows, hypnogram.start, config)
    results = Results(_minutes("recording", understood, config), warnings=warnings, epochs=rows)
    return Reading(results, understood, stack([], METRIC_COLUMNS))


def _minutes(source: str, understood: dict, config: AnalyzeConfig) -> pd.DataFrame:
    rows = [
        (source, understood["subject"], state, "", "", "stage_minutes", minutes, "")
        for state, minutes in understood["minutes"].items()
        if state and config.state in (None, state)
    ]
    return pd.DataFrame(rows, columns=METRIC_COLUMNS)


def _add_zeitgeber_time(epochs: pd.DataFrame, start: object, config: AnalyzeConfig) -> list[str]:
    """Give each epoch its hours since the lights came on. Returns a warning if that cannot be known."""
    if config.lights_on_s is None or epochs.empty:
        return []
    if start is None:
        return ["lights_on is not used, since the recording does not say at what time of day it began."]
    began = pd.Timestamp(start)
    seconds = (began - began.normalize()).total_seconds() + epochs["onset_s"] - config.lights_on_s
    epochs["zeitgeber_h"] = np.mod(seconds / 3600, 24)
    return []
