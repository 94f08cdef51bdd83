"""Signals in .mat, .npy and .npz files: which array they are, which way round, and what is said about them."""

import math
import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from neurosim.checks import check_memory, suggest
from neurosim.errors import InputError
from neurosim.io.bundle import Member
from neurosim.io.named_arrays import read_arrays, squeezed
from neurosim.io.signals.channels import Channel, SignalFile, check_channel_count
from neurosim.io.signals.time_axis import ArraySignals, time_axis

RATE_NAMES = r"fs|sf|sr|sfreq|srate|fsample|fs_?hz|sampl(e|ing)[_ ]?(rate|freq|frequency)(_hz)?"
_LABEL_NAMES = r"channels?|labels?|names|ch(an|annel)?_?(names|labels)"
_TIME_NAMES = r"t|times?|time_?stamps?|time_m?s"
_MIN_SAMPLES = 32
# An array with fewer distinct values than this holds codes, such as stages.
MIN_LEVELS = 12


def open_arrays(path: Path, fs_hz: float | None, variable: str | None) -> SignalFile:
    found, name = _variables(path), path.name
    keys = _choose(found, variable, name)
    parent = keys[0].rpartition(".")[0]
    labels = _fact(found, parent, _LABEL_NAMES, "U")
    arrays, notes = [_as_matrix(found[key]) for key in keys], []
    if min(arrays[0].shape) == 1:
        sources = [(array, int(np.argmax(array.shape)), 0) for array in arrays]
        listed = _listed(found, parent)
        names = [key.rpartition(".")[2] for key in keys]
        places = [listed.index(key) if key in listed else row for row, key in enumerate(keys)]
        count = len(listed) if keys[0] in listed else len(keys)
        if keys[0] not in listed and len(labels) == len(keys) == 1:
            names = labels
    else:
        shape = arrays[0].shape
        along = 1 - shape.index(len(labels)) if shape.count(len(labels)) == 1 else longer_axis(shape, name)
        count = shape[1 - along]
        check_channel_count(count, name)
        places, names = list(range(count)), labels if len(labels) == count else [""] * count
        sources = [(arrays[0], along, place) for place in places]
        if len(labels) != count:
            notes.append(f"{name} does not name its channels. It is read as {count} of {shape[along]:,} samples each.")

    def per_channel(values: list[Any], what: str) -> list[Any]:
        if len(set(values)) > 1 and len(values) != count:
            raise InputError(f"{name} has {len(values)} {what} for {count} channels. Save one, or one for each.")
        return [values[place if len(values) == count else 0] if values else None for place in places]

    rates = per_channel(_fact(found, parent, RATE_NAMES, "iuf"), "sampling rates")
    units = per_channel(_fact(found, parent, "units?", "U"), "units")
    lengths = [array.shape[along] for array, along, _ in sources]
    if len(set(zip(rates, lengths, strict=True))) > len(set(rates)):
        raise InputError(f"{name}: its channels of one rate differ in length. Choose one with variable=.")
    axis = None
    for key in _siblings(found, parent, _TIME_NAMES):
        if found[key].dtype.kind in "iuf" and {math.prod(found[key].shape)} == set(lengths) and len(set(rates)) == 1:
            check_memory(64 * lengths[0], f"Reading the times in {name}", "Save it without them, and give fs_hz=.")
            seconds_per = {"time_s": 1.0, "time_ms": 1e-3}.get(key.rpartition(".")[2].lower())
            if rates[0] is None or 1e-3 <= rates[0] <= 1e6:
                axis = time_axis(found[key][...].ravel(), seconds_per, rates[0] or fs_hz, name)
                rates, notes = [axis.fs_hz] * len(rates), notes + axis.notes
            break
    channels = [Channel(label, unit or "", rate) for label, unit, rate in zip(names, units, rates, strict=True)]
    start = _start(_fact(found, parent, "time|start(_?time)?", "U"))
    return SignalFile(channels, lambda rows: ArraySignals([sources[row] for row in rows], axis), start, notes=notes)


def holds_signal_array(path: Path) -> bool:
    if path.stat().st_size > 2**24:  # too large for scores or a connectome, and costly to unpack
        return True
    found = _variables(path)
    for key in _candidates(found):
        array = _as_matrix(found[key])
        if max(array.shape) >= 2 * min(array.shape) and len(np.unique(array[: 2**18, : 2**18])) >= MIN_LEVELS:
            return True
    return False


def longer_axis(shape: tuple[int, ...], name: str) -> int:
    """The axis of time, where nothing but the shape can tell."""
    if max(shape) < 2 * min(shape):
        raise InputError(
            f"{name} holds {shape[0]:,} × {shape[1]:,} values, so channels and samples cannot be told apart. "
            "Save the channels' names with it."
        )
    return int(np.argmax(shape))


def _variables(path: Path) -> dict[str, Any]:
    return {key or "ch1": array for key, array in read_arrays(Member(path), whole=False).items()}


def _as_matrix(array: Any) -> Any:
    return array.reshape(squeezed(array.shape)) if isinstance(array, np.ndarray) else array


def _is_signal(array: Any) -> bool:
    shape = _as_matrix(array).shape
    return array.dtype.kind in "iuf" and len(shape) == 2 and min(shape) > 0 and max(shape) >= _MIN_SAMPLES


def _candidates(found: dict[str, Any]) -> list[str]:
    facts = re.compile(f"{_TIME_NAMES}|{RATE_NAMES}", re.IGNORECASE)
    return [key for key in found if _is_signal(found[key]) and not facts.fullmatch(key.rpartition(".")[2])]


def _choose(found: dict[str, Any], variable: str | None, name: str) -> list[str]:
    """One matrix, or vectors that are one channel each."""
    keys = _candidates(found)
    if variable is not None and keys:
        inside = [key for key in keys if f".{variable}." in f".{key}."]
        if not inside:
            raise InputError(f"{name} has no signals in variable={variable}. {suggest(variable, keys)}")
        keys = [variable] if variable in keys else inside
    if not keys:
        raise InputError(
            f"{name} holds no array of real numbers with one or two axes and {_MIN_SAMPLES} samples or more. "
            "Save the signals as channels × samples."
        )
    parents = {key.rpartition(".")[0] for key in keys}
    shapes = {key: squeezed(found[key].shape) for key in keys}
    if len(parents) == 1:
        listed = [key for key in _listed(found, *parents) if key in keys]
        if listed and all(shapes[key][0] == 1 for key in listed):
            return listed
        if len(keys) == 1 or (len(set(shapes.values())) == 1 and shapes[keys[0]][0] == 1):
            return keys
    choices = ", ".join(f"{key} ({shapes[key][0]:,} × {shapes[key][1]:,})" for key in keys[:20])
    raise InputError(f"{name} holds several arrays: {choices}. Choose one with variable=.")


def _listed(found: dict[str, Any], parent: str) -> list[str]:
    """The variables that a list of channel names points to, as in MiSleep's files."""
    return [f"{parent}.{label}".lstrip(".") for label in _fact(found, parent, _LABEL_NAMES, "U")]


def _siblings(found: dict[str, Any], parent: str, pattern: str) -> list[str]:
    """The variables with such a name, in the same struct or else in the nearest one around it."""
    prefix = re.escape(f"{parent}.") if parent else ""
    keys = [key for key in found if re.fullmatch(f"{prefix}(?i:{pattern})", key)]
    return keys if keys or not parent else _siblings(found, parent.rpartition(".")[0], pattern)


def _fact(found: dict[str, Any], parent: str, pattern: str, kinds: str) -> list[Any]:
    arrays = [found[key] for key in _siblings(found, parent, pattern)]
    usable = [array for array in arrays if isinstance(array, np.ndarray) and array.dtype.kind in kinds]
    if kinds == "U":
        return [text.encode(errors="replace").decode().strip() for text in usable[0].ravel().tolist()] if usable else []
    values = [array.ravel().tolist() for array in usable]
    # Rates that disagree are all passed on, to be refused.
    return values[0] if values and all(v == values[0] for v in values) else [x for v in values for x in v]


def _start(texts: list[str]) -> datetime | None:
    for text in texts[:1]:
        with suppress(ValueError):
            return datetime.strptime(text, "%Y%m%d-%H:%M:%S")
        with suppress(ValueError):
            return datetime.fromisoformat(text).replace(tzinfo=None)
    return None
