"""`recording.nc`: a recording without loss, with a model's state variables beside it."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import h5netcdf
import h5py
import numpy as np
import pandas as pd

from neurosim.errors import InputError
from neurosim.filtering import LazySignals
from neurosim.io.format_version import FORMAT_VERSION, check_format_version
from neurosim.progress import Advance, silent
from neurosim.recording import BLOCK_VALUES, BadSpan, Recording, StageSpan


class Variable(NamedTuple):
    """Channels × samples, on a time axis of their own."""

    values: Any
    unit: str


def write_netcdf(
    path: Path,
    recording: Recording,
    variables: Mapping[str, Variable],
    variable_fs_hz: float,
    advance: Advance = silent,
) -> None:
    """Written block by block. `advance` is told of each share that is done."""
    with h5netcdf.File(path, "w") as file:
        file.attrs.update(
            format_version=FORMAT_VERSION,
            fs_hz=recording.fs_hz,
            source=recording.source,
            subject=recording.subject,
            stages=json.dumps(recording.stages, default=int),
            bad=json.dumps(recording.bad, default=int),
        )
        file.dimensions["channel"] = len(recording.channels)
        table = recording.channels.assign(unit=np.where(recording.calibrated, "uV", ""))
        for column, values in table.drop(columns="subject").rename(columns={"name": "channel"}).items():
            is_text = not pd.api.types.is_numeric_dtype(values)
            data = values.to_numpy(object if is_text else None)
            if data.dtype == bool:
                # netCDF has no booleans. This is how xarray stores them.
                file.create_variable(column, ("channel",), data=data.astype("i1")).attrs["dtype"] = "bool"
            else:
                file.create_variable(column, ("channel",), h5py.string_dtype() if is_text else data.dtype, data=data)

        def add(name: str, axis: str, fs_hz: float, shape: tuple[int, int], read: Any, dtype: str) -> Any:
            step = max(BLOCK_VALUES // shape[0], 1)
            blocks = [(start, min(start + step, shape[1])) for start in range(0, shape[1], step)]
            if axis not in file.dimensions:
                file.dimensions[axis] = shape[1]
                times = file.create_variable(axis, (axis,), "f8")
                for start, stop in blocks:
                    times[start:stop] = np.arange(start, stop) / fs_hz
            stored = file.create_variable(name, ("channel", axis), dtype)
            for start, stop in blocks:
                stored[:, start:stop] = read(start, stop)
                advance(1 / len(blocks) / (1 + len(variables)))
            return stored

        shape = recording.signals.shape
        signal = add("signal", "time_s", recording.fs_hz, shape, lambda a, b: recording.read(a, b, masked=False), "f8")
        signal.attrs["units"] = recording.unit or "unknown"
        for name, (values, unit) in variables.items():
            stored = add(name, "state_time_s", variable_fs_hz, values.shape, lambda a, b, v=values: v[:, a:b], "f4")
            stored.attrs["units"] = unit


def read_netcdf(path: Path) -> Recording:
    try:
        with h5netcdf.File(path, "r", decode_vlen_strings=True) as file:
            facts = dict(file.attrs)
            check_format_version(facts["format_version"], path)
            columns = {
                name: variable[:].astype(bool) if variable.attrs.get("dtype") == "bool" else variable[:]
                for name, variable in file.variables.items()
                if variable.dimensions == ("channel",)
            }
            shape = file["signal"].shape
        return Recording(
            _StoredSignals(path.absolute(), shape),
            float(facts["fs_hz"]),
            channels=pd.DataFrame(columns).rename(columns={"channel": "name"}),
            subject=facts["subject"],
            source=facts["source"],
            stages=[StageSpan(*span) for span in json.loads(facts["stages"])],
            bad=[BadSpan(*span) for span in json.loads(facts["bad"])],
        )
    except (OSError, KeyError):
        raise InputError(f"{path} is damaged, or is not a recording that neurosim wrote.") from None


class _StoredSignals(LazySignals):
    def __init__(self, path: Path, shape: tuple[int, int]) -> None:
        self._path, self.shape = path, shape

    def read(self, start: int, stop: int) -> np.ndarray:
        with h5py.File(self._path, "r") as file:
            return file["signal"][:, start:stop]
