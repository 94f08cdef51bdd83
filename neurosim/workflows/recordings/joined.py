"""A subject's states in one recording, so that synchrony is measured on the same channels and at equal length."""

from collections.abc import Iterable, Sequence

import numpy as np

from neurosim.recording import BadSpan, Recording, StageSpan
from neurosim.studies.regions import channel_places

_GAP_S = 1.0


def join_states(recordings: Iterable[Recording]) -> list[Recording]:
    """From recordings of one subject and state each, one per subject, with the channels that all its states have."""
    subjects: dict[str, list[Recording]] = {}
    for recording in recordings:
        # The whole atlas is held here, and its samples have 16 bits.
        subjects.setdefault(recording.subject, []).append(recording.replace(signals=np.float32(recording.signals)))
    joined = (_joined(subjects.pop(subject)) for subject in list(subjects))
    return [with_lobes(recording) for recording in joined if recording]


def _joined(states: Sequence[Recording]) -> Recording | None:
    common = set.intersection(*(set(state.names) for state in states))
    if not (names := [name for name in states[0].names if name in common]):
        return None
    first, gap = states[0].pick(names), round(_GAP_S * states[0].fs_hz)
    signals = np.full((len(names), sum(state.n_samples + gap for state in states) - gap), np.nan, np.float32)
    stages, gaps, start = [], [], 0
    for state in states:
        stop = start + state.n_samples
        signals[:, start:stop] = state.pick(names).read()
        stages.append(StageSpan(start, stop, state.state))
        gaps.append(BadSpan(stop, stop + gap, "gap"))
        start = stop + gap
    channels = first.channels.assign(unit=np.where(first.calibrated, "uV", ""))
    return first.replace(signals=signals, channels=channels, stages=stages, bad=gaps[:-1])


def with_lobes(recording: Recording) -> Recording:
    """With the column `lobe`, if it has none and its regions are the atlas's or Desikan-Killiany parcels."""
    if "lobe" in recording.channels or not any(lobes := channel_places(recording.channels)["lobe"]):
        return recording
    return recording.replace(channels=recording.channels.assign(lobe=lobes))
