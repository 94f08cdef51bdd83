"""A file of signals, in any format, as recordings."""

import math
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from neurosim.checks import check_number
from neurosim.errors import InputError
from neurosim.io import bids
from neurosim.io.named_arrays import ARRAY_SUFFIXES
from neurosim.io.netcdf import read_netcdf
from neurosim.io.signals.array_files import holds_signal_array, open_arrays
from neurosim.io.signals.channels import Channel, SignalFile, choose_channels
from neurosim.io.signals.edf import EDF_SUFFIXES, EdfFile, open_edf
from neurosim.io.signals.mne_files import MNE_FORMATS, companions_of, is_later_part, open_with_mne
from neurosim.io.signals.text_files import TEXT_SUFFIXES, holds_signal_text, open_text
from neurosim.recording import BadSpan, Recording, distinct_names
from neurosim.vocabulary import microvolts_per

_MAIN_FILE = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}
# Free text can name the patient, so only the reasons that this package writes are kept.
_OWN_REASONS = ("paroxysm", "flat", "missing", "padding", "gap")


def read_signals(
    path: Path | str,
    *,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    fs_hz: float | None = None,
    variable: str | None = None,
) -> list[Recording]:
    """One recording per sampling rate, the one with most channels first.

    Args:
        channels: The channels to read, in place of those that look like brain signals.
        unit: The unit of the channels whose own is blank or garbled.
        fs_hz: The sampling rate, for a file that has none. It may not contradict the file's own.
        variable: The array or struct to read from a .mat or .npz file that holds several.
    """
    path = Path(path)
    if fs_hz is not None:
        check_number("fs_hz", fs_hz, 1e-3, 1e6, "Hz")
    if not path.is_file():
        raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}. Give a file of signals.")
    if variable is not None and _suffix(path) not in (".mat", ".npz"):
        raise InputError(f"variable={variable} chooses in a .mat or .npz file, and {path.name} is neither. Omit it.")
    if _suffix(path) == ".nc":
        recording = read_netcdf(path)
        _settle_rate(recording.fs_hz, fs_hz, path.name)
        return [recording if channels is None else recording.pick(channels)]
    try:
        file = _open(path, fs_hz, variable)
        names = distinct_names(channel.name.strip() or f"ch{k + 1}" for k, channel in enumerate(file.channels))
        for channel, name in zip(file.channels, names, strict=True):
            channel.name = name
        bids.apply_sidecars(path, file)
        return _recordings(path, file, channels, unit, fs_hz)
    except OSError as error:
        raise InputError(f"{error.filename or path} cannot be read: {error.strerror}.") from None


def is_signal_file(path: Path | str) -> bool:
    """Whether a scan of a folder should take this file for a recording: not a companion, a sidecar or scores.

    A damaged file of a signal format counts, so that reading it reports the damage.
    """
    path = Path(path)
    suffix = _suffix(path)
    if path.name.startswith((".", "~$")) or not path.is_file():
        return False
    try:
        if suffix in EDF_SUFFIXES:
            return bool(EdfFile(path).signals)
        if suffix in ARRAY_SUFFIXES:
            return holds_signal_array(path)
        if suffix in TEXT_SUFFIXES:
            return not bids.is_sidecar(path) and holds_signal_text(path)
    except (InputError, OSError):
        return suffix not in TEXT_SUFFIXES
    return suffix == ".nc" or (suffix in MNE_FORMATS and not is_later_part(path))


def files_of(path: Path | str) -> list[Path]:
    """The file, and every other that reading it depends on."""
    path = Path(path)
    return list(dict.fromkeys([path, *filter(Path.is_file, companions_of(path)), *bids.sidecars_of(path)]))


def _suffix(path: Path) -> str:
    return ".fif" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def _open(path: Path, fs_hz: float | None, variable: str | None) -> SignalFile:
    suffix = _suffix(path)
    if suffix in EDF_SUFFIXES:
        return open_edf(path)
    if suffix in MNE_FORMATS:
        return open_with_mne(path, suffix)
    if suffix in ARRAY_SUFFIXES:
        return open_arrays(path, fs_hz, variable)
    if suffix in TEXT_SUFFIXES:
        return open_text(path, fs_hz)
    if suffix in _MAIN_FILE:
        raise InputError(f"{path.name} is one part of a recording. Give {path.stem}{_MAIN_FILE[suffix]}.")
    with path.open("rb") as file:
        if file.read(8) in (b"0       ", b"\xffBIOSEMI"):
            return open_edf(path)
    known = ", ".join([*EDF_SUFFIXES, *MNE_FORMATS, *ARRAY_SUFFIXES, *TEXT_SUFFIXES])
    raise InputError(f"{path.name} is not in a known format of signals. Export it as one of {known}.")


def _settle_rate(own: float | None, given: float | None, name: str) -> float:
    if own is None:
        if given is None:
            raise InputError(f"{name} does not state its sampling rate. Give it with fs_hz=.")
        return given
    if not 1e-3 <= own <= 1e6:
        raise InputError(f"{name} states a sampling rate of {own:g} Hz, which is not possible. Export it again.")
    if given is not None and not math.isclose(own, given, rel_tol=1e-4):
        raise InputError(f"fs_hz={given:g} contradicts {name}, which is sampled at {own:g} Hz. Omit fs_hz.")
    return own


def _recordings(
    path: Path, file: SignalFile, wanted: Sequence[str] | None, unit: str | None, fs_hz: float | None
) -> list[Recording]:
    rows, left_out = choose_channels(file.channels, wanted, path.name)
    by_rate: dict[float, list[int]] = {}
    for row in rows:
        by_rate.setdefault(_settle_rate(file.channels[row].fs_hz, fs_hz, path.name), []).append(row)
    groups = sorted(by_rate.items(), key=lambda group: len(group[1]), reverse=True)
    notes = file.notes + _unit_notes([file.channels[row] for row in rows], unit, path.name)
    if len(groups) > 1:
        rates = "; ".join(f"{len(group)} at {rate:g} Hz" for rate, group in groups)
        notes.append(
            f"{path.name}: each channel is analysed at its own rate ({rates}), and avalanches on the first group."
        )
    recordings = []
    for rate, group in groups:
        channels, signals = [file.channels[row] for row in group], file.signals_of(group)
        gaps = [BadSpan(start, stop, "gap") for start, stop in getattr(signals, "gaps", [])]
        recording = Recording(
            signals,
            rate,
            unit=unit,
            channels=_table(channels, unit),
            subject=bids.subject_of(path) or path.stem,
            bad=gaps + _marked_spans(file, [channel.name for channel in channels], rate),
            notes=notes,
            start=file.start,
            intracranial=all(channel.intracranial for channel in channels),
            left_out=left_out,
            marks=file.marks,
        )
        recordings.append(recording)
    return recordings


def _unit_notes(channels: list[Channel], unit: str | None, name: str) -> list[str]:
    unknown = [channel.name for channel in channels if microvolts_per(channel.unit) is None]
    if unknown and unit is None:
        return [f"{name}: absolute power needs unit=, since {', '.join(unknown)} state no unit of voltage."]
    if unit and not unknown and any(microvolts_per(channel.unit) != microvolts_per(unit) for channel in channels):
        return [f"{name} states its own units, so unit={unit} is not used."]
    return []


def _table(channels: list[Channel], unit: str | None) -> pd.DataFrame:
    rows = []
    for channel in channels:
        own = channel.unit if microvolts_per(channel.unit) else unit or ""
        row = {"name": channel.name, "unit": own, **channel.columns}
        if channel.rails:
            row["clip_low"], row["clip_high"] = (rail * (microvolts_per(own) or 1.0) for rail in channel.rails)
        rows.append(row)
    table = pd.DataFrame(rows)
    return table.fillna({"region": ""})


def _marked_spans(file: SignalFile, names: list[str], fs_hz: float) -> list[BadSpan]:
    spans = []
    for onset, duration, text in file.marks:
        label, _, channel = text.partition("@@")
        if label.upper().startswith("BAD") and (not channel or channel in names):
            reason = label[4:] if label[4:] in _OWN_REASONS else "marked"
            start, stop = round(onset * fs_hz), round((onset + duration) * fs_hz)
            # A mark without duration is a break, which no window may span.
            if (stop := max(stop, start + 1)) > 0:
                spans.append(BadSpan(max(start, 0), stop, reason, channel or None))
    return spans
