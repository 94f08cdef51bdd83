"""A file of signals as recordings."""

import math
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from neurosim.io.channels import choose_channels, kind_of
from neurosim.io.edf import EdfFile, EdfSignal, EdfSignals
from neurosim.recording import BadSpan, Recording
from neurosim.vocabulary import microvolts_per


def read_edf(path: Path, *, channels: Sequence[str] | None = None, unit: str | None = None) -> list[Recording]:
    """One recording per sampling rate, the one with most channels first.

    Args:
        unit: The unit of the channels whose own is blank or garbled.
    """
    file = EdfFile(path, path.name)
    names = [signal.label for signal in file.signals]
    kinds = [kind_of(s.label) or ("" if math.isfinite(s.gain) else "no range in the header") for s in file.signals]
    rows, notes = choose_channels(names, kinds, channels, file.name)
    by_rate: dict[int, list[EdfSignal]] = {}
    for row in rows:
        by_rate.setdefault(file.signals[row].samples, []).append(file.signals[row])
    groups = sorted(by_rate.values(), key=len, reverse=True)
    if len(groups) > 1:
        rates = "; ".join(f"{len(group)} at {group[0].samples / file.record_s:g} Hz" for group in groups)
        notes.append(
            f"{file.name}: each channel is analysed at its own rate ({rates}), and avalanches on the first group."
        )
    unknown = [names[row] for row in rows if microvolts_per(file.signals[row].unit) is None]
    if unknown and unit is None:
        notes.append(f"{file.name}: absolute power needs unit=, since {', '.join(unknown)} state no unit of voltage.")
    return [_recording(file, group, unit, path.stem, file.notes + notes) for group in groups]


def _recording(file: EdfFile, group: list[EdfSignal], unit: str | None, subject: str, notes: list[str]) -> Recording:
    signals = EdfSignals(file, group)
    names = [signal.label for signal in group]
    units = [signal.unit if microvolts_per(signal.unit) else unit or "" for signal in group]
    bad = [BadSpan(start, stop, "gap") for start, stop in signals.gaps]
    for onset, duration, text in file.annotations:
        label, _, channel = text.partition("@@")
        if label.upper().startswith("BAD") and (not channel or channel in names):
            # Free text can name the patient, so only the reasons that this package writes are kept.
            reason = label[4:] if label[4:] in ("paroxysm", "flat", "missing", "padding") else "marked"
            span = round(onset * signals.fs_hz), round((onset + duration) * signals.fs_hz)
            bad.append(BadSpan(*span, reason, channel or None))
    table = pd.DataFrame({"name": names, "unit": units})
    return Recording(signals, signals.fs_hz, unit=unit, channels=table, subject=subject, bad=bad, notes=notes)
