"""The tables of a finished run, read back."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from neurosim.errors import InputError
from neurosim.io.csv_files import read_csv
from neurosim.io.folder import read_manifest
from neurosim.tables import METRIC_COLUMNS, SUBJECT_KEYS

METRICS = "metrics.csv"
# The same metrics after the atlas's filter and at its rate.
LIKE_ATLAS = "metrics_like_atlas.csv"
SEGMENTS = "segments.csv"


def read_metrics(folder: Path, name: str = METRICS) -> pd.DataFrame:
    """A finished run's `metrics.csv`. Every column but `value` is text, extra ones too, so "007" stays "007"."""
    if not folder.is_dir():
        problem = "is a file" if folder.exists() else "does not exist"
        raise InputError(f"{folder} {problem}. Give the folder of a finished run.")
    read_manifest(folder)
    path = folder / name
    if not path.is_file():
        raise InputError(f"{folder} has no {name}. Give the folder of an `analyze`, `sweep` or `validate` run.")
    try:
        with warnings.catch_warnings():
            # A cell of `value` that is not a number is named below.
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            table = read_csv(path, [column for column in pd.read_csv(path, nrows=0) if column != "value"])
    except (ValueError, OSError) as error:
        raise InputError(f"{path} cannot be read as a table ({str(error).strip()}). Repeat its run.") from None
    return check_metrics(table, str(path))


def read_segments(folder: Path) -> pd.DataFrame | None:
    """The length behind each subject's synchrony in each state; None if that table is gone or damaged."""
    try:
        table = read_csv(folder / SEGMENTS, SUBJECT_KEYS)
        return table[SUBJECT_KEYS].join(table.reindex(columns=["used_s", "clear_s"]).astype(float))
    except (OSError, ValueError, KeyError):
        return None


def check_metrics(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """A copy of a table in the form of `metrics.csv`, with `value` as numbers and the other columns as text."""
    missing = [column for column in METRIC_COLUMNS if column not in table]
    if missing or not table.columns.is_unique:
        problem = f"has no column {', '.join(missing)}" if missing else "has two columns of one name"
        raise InputError(f"{name} {problem}. A table of metrics has {','.join(METRIC_COLUMNS)}.")
    if table.empty:
        raise InputError(f"{name} has no rows. Give results that hold some metrics.")
    values = pd.to_numeric(table["value"], errors="coerce").astype(float)
    wrong = (values.isna() & table["value"].notna()) | np.isinf(values)
    if wrong.any():
        row = int(np.argmax(wrong))
        raise InputError(
            f"{name}, row {row + 1}: the value {table['value'].iloc[row]} is not a finite number. "
            "Correct it, or leave it empty."
        )
    columns = {str(key): values if key == "value" else _as_text(table[key]) for key in table}
    return pd.DataFrame(columns).reset_index(drop=True)


def _as_text(column: pd.Series) -> pd.Series:
    """Numbers are spelled as `write_csv` spells them."""
    if pd.api.types.is_float_dtype(column):
        column = column.map("{:.10g}".format, na_action="ignore")
    return column.astype(object).where(column.notna(), "").astype(str)
