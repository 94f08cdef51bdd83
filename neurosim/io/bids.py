"""BIDS EEG and iEEG data sets: their recordings, and the sidecars that each inherits."""

import json
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from neurosim.errors import InputError
from neurosim.io.signals.channels import Channel, SignalFile
from neurosim.io.signals.mne_files import is_later_part
from neurosim.io.text import decode, split_rows, to_number
from neurosim.vocabulary import POSITION_COLUMNS, kind_of, microvolts_per

_RECORDING = re.compile(r"(sub-[A-Za-z0-9+]+)_(?:.+_)?(i?eeg)\.\w+")
_SIDECAR = re.compile(r"(.+_)?(channels|electrodes|events|scans|sessions|participants|physio|stim)\.tsv")
_SUFFIXES = (".edf", ".bdf", ".vhdr", ".set", ".fif")
_INTRACRANIAL_TYPES = ("SEEG", "ECOG", "DBS")
_REGION_COLUMNS = ("region", "anat", "anatomy", "anatomical_location", "anatomical_label", "brain_region", "location")
MILLIMETRES_PER = {"m": 1e3, "cm": 10.0, "mm": 1.0}
_MAX_SIDECAR_BYTES = 2**24


def recordings_in(root: Path) -> list[Path]:
    """The EEG and iEEG recordings of a data set, without its derivatives and source data."""
    found = [path for pattern in ("sub-*/*eeg/*", "sub-*/ses-*/*eeg/*") for path in root.glob(pattern)]
    return sorted(
        p for p in found if _RECORDING.fullmatch(p.name) and p.suffix.lower() in _SUFFIXES and not is_later_part(p)
    )


def events_file(path: Path) -> Path | None:
    """The events.tsv that applies to a recording."""
    return _nearest(path, "events.tsv")


def events_sidecar(events: Path) -> dict[str, Any]:
    """What the JSON files that an events.tsv inherits say, the nearest winning."""
    entities, folders = set(events.stem.split("_")), []
    for folder in events.absolute().parents[:4]:
        folders.append(folder)
        if not re.fullmatch(r"(sub|ses)-.+|i?eeg|meg|beh", folder.name):
            break
    files = [
        file
        for folder in reversed(folders)
        for file in sorted(folder.glob("*events.json"), key=lambda file: len(file.name))
    ]
    return _merged([file for file in files if set(file.stem.split("_")) <= entities])


def groups(root: Path) -> dict[str, str]:
    """The `group` in participants.tsv of each subject that has one, by names such as "sub-01"."""
    path = root / "participants.tsv"
    rows = _table(path, "participant_id") if path.is_file() else {}
    return {f"sub-{name.removeprefix('sub-')}": row["group"] for name, row in rows.items() if row.get("group")}


def subject_of(path: Path) -> str:
    """Such as "sub-01"; empty if the file is not named as BIDS names a recording."""
    match = _RECORDING.fullmatch(path.name)
    return match[1] if match else ""


def is_sidecar(path: Path) -> bool:
    return bool(_SIDECAR.fullmatch(path.name))


def sidecars_of(path: Path) -> list[Path]:
    """Those that `apply_sidecars` reads."""
    electrodes = _nearest(path, "electrodes.tsv")
    tables = [file for file in (_nearest(path, "channels.tsv"), electrodes) if file]
    return [*_inherited(path, f"{_modality(path)}.json"), *tables, *_coordinate_files(path, electrodes)]


def position_unit(electrodes: Path) -> str:
    """The unit that the coordsystem.json beside an electrodes.tsv gives: "m", "cm", "mm", or else empty."""
    system = electrodes.with_name(electrodes.name.removesuffix("electrodes.tsv") + "coordsystem.json")
    return _unit_of(_merged([system])) if system.is_file() else ""


def apply_sidecars(path: Path, file: SignalFile) -> None:
    """Add what the sidecars say. Where they contradict the file's own unit or rate, the file's is kept."""
    if not subject_of(path):
        return
    for channel in file.channels:
        channel.intracranial = _modality(path) == "ieeg"
    rate = _merged(_inherited(path, f"{_modality(path)}.json")).get("SamplingFrequency")
    if isinstance(rate, int | float) and 0 < rate <= 1e6:
        for channel in file.channels:
            channel.fs_hz = channel.fs_hz or rate
        if not any(math.isclose(channel.fs_hz or 0, rate, rel_tol=1e-4) for channel in file.channels):
            file.notes.append(f"{path.name} is not sampled at its sidecar's {rate:g} Hz. Its own rate is used.")
    if table := _nearest(path, "channels.tsv"):
        _apply_channels(table, file)
    if table := _nearest(path, "electrodes.tsv"):
        _apply_electrodes(table, _merged(_coordinate_files(path, table)), file)


def _apply_channels(path: Path, file: SignalFile) -> None:
    rows = _table(path, "name")
    if missing := [channel.name for channel in file.channels if channel.name not in rows]:
        file.notes.append(f"{path.name} does not list {', '.join(missing)}, so their labels decide what they are.")
    disputed = []
    for channel in file.channels:
        row = rows.get(channel.name, {})
        kind, unit = row.get("type", "").upper(), row.get("units", "")
        if kind:
            channel.intracranial = kind in _INTRACRANIAL_TYPES
            # Converters call any channel EEG that they know nothing about, so its label still counts.
            by_type = kind_of(channel.name) if kind == "EEG" else kind_of(kind) or f"type {kind}"
            if channel.kind not in ("marked bad", "no range in the header"):
                channel.kind = "" if channel.intracranial else by_type
        if row.get("status", "").lower() == "bad":
            channel.kind = channel.kind or "marked bad"
        if not microvolts_per(channel.unit):
            channel.unit = unit or channel.unit
        elif microvolts_per(unit) not in (None, microvolts_per(channel.unit)):
            disputed.append(channel.name)
        _set_region(channel, row)
    if disputed:
        file.notes.append(
            f"{path.name} and the recording differ on the unit of {', '.join(disputed)}. The recording's is used."
        )


def _apply_electrodes(path: Path, system: dict[str, Any], file: SignalFile) -> None:
    rows = _table(path, "name")
    scale = MILLIMETRES_PER.get(_unit_of(system))
    if scale is None:
        file.notes.append(f"The positions in {path.name} are not used: no coordsystem.json gives m, cm or mm.")
    for channel in file.channels:
        # A bipolar channel lies midway between its contacts.
        names = [channel.name] if channel.name in rows else channel.name.split("-")
        if not all(name in rows for name in names):
            continue
        contacts = [rows[name] for name in names]
        if len({_region(contact) for contact in contacts}) == 1:
            _set_region(channel, contacts[0])
        if scale:
            places = np.array([[to_number(contact.get(axis, "")) for axis in "xyz"] for contact in contacts], float)
            places[~(np.abs(places) < 1e9)] = np.nan
            channel.columns.update(zip(POSITION_COLUMNS, places.mean(axis=0) * scale, strict=True))


def _unit_of(system: dict[str, Any]) -> str:
    unit = str(system.get("iEEGCoordinateUnits", system.get("EEGCoordinateUnits")))
    return unit if unit in MILLIMETRES_PER else ""


def _region(row: dict[str, str]) -> str:
    return next((row[column] for column in _REGION_COLUMNS if row.get(column)), "")


def _set_region(channel: Channel, row: dict[str, str]) -> None:
    if region := _region(row):
        channel.columns.setdefault("region", region)


def _modality(path: Path) -> str:
    return path.stem.rpartition("_")[2]


def _entities(path: Path) -> set[str]:
    return set(path.name.split("_")[:-1])


def _inherited(path: Path, ending: str) -> list[Path]:
    """The files of this kind that apply to a recording, from the most general to the most specific."""
    if not subject_of(path):
        return []
    # Not resolved: in a DataLad data set each file is a link into another folder.
    parents = list(path.absolute().parents)[:4]
    depth = next((k + 2 for k, folder in enumerate(parents[:3]) if folder.name == subject_of(path)), 1)
    found = []
    for folder in reversed(parents[:depth]):
        files = [file for file in folder.glob(f"*{ending}") if file.name.rpartition("_")[2] == ending]
        files = [f for f in files if all(e in _entities(path) or e.startswith("space-") for e in _entities(f))]
        # Of several spaces, MNI is the one that other patients share.
        found += sorted(files, key=lambda file: (len(_entities(file)), "space-MNI" in file.name, file.name))
    return found


def _nearest(path: Path, ending: str) -> Path | None:
    return next(reversed(_inherited(path, ending)), None)


def _coordinate_files(path: Path, electrodes: Path | None) -> list[Path]:
    files = _inherited(path, "coordsystem.json") if electrodes else []
    return [file for file in files if electrodes and _entities(file) <= _entities(electrodes) | _entities(path)]


def _text(path: Path) -> str:
    if not path.is_file() or path.stat().st_size > _MAX_SIDECAR_BYTES:
        raise InputError(f"{path.name} is a broken link, or too large for a sidecar. Fetch or correct it.")
    try:
        return decode(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from None


def _merged(paths: list[Path]) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for path in paths:
        text = _text(path)
        try:
            merged |= {**json.loads(text)}
        except (ValueError, TypeError, RecursionError):
            raise InputError(f"{path.name} is not a JSON object. Correct or remove it.") from None
    return merged


def _table(path: Path, key: str) -> dict[str, dict[str, str]]:
    """The rows by their `key` cell, without the cells that are n/a."""
    rows = (cells for _, cells in split_rows(_text(path), path.name))
    header = next((names for cells in rows if key in (names := [cell.lower() for cell in cells])), None)
    if header is None:
        raise InputError(f"{path.name} has no column {key}, which BIDS requires. Correct or remove the file.")
    named = [{k: cell for k, cell in zip(header, cells, strict=False) if cell.lower() != "n/a"} for cells in rows]
    return {row[key]: row for row in named if row.get(key)}
