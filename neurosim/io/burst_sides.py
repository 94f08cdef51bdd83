"""The sides of the burst section, as two tables and back."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from neurosim.errors import InputError
from neurosim.io.csv_files import read_csv
from neurosim.io.results import read_metrics
from neurosim.tables import CURVE_COLUMNS, METRIC_COLUMNS, Results, stack

SIDES, SIDE_CURVES, TESTS = "burst_sides.csv", "burst_side_curves.csv", "burst_tests.csv"


def side_tables(sides: Mapping[str, Results], tests: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    """By file name; empty ones are left out."""
    tables = {
        SIDES: stack([own.metrics.assign(side=name)[["side", *METRIC_COLUMNS]] for name, own in sides.items()], []),
        SIDE_CURVES: stack([own.curves.assign(side=name)[["side", *CURVE_COLUMNS]] for name, own in sides.items()], []),
        TESTS: tests,
    }
    return {name: table for name, table in tables.items() if table is not None and len(table)}


def sides_of(metrics: pd.DataFrame, curves: pd.DataFrame) -> dict[str, Results]:
    return {
        str(name): Results(rows[METRIC_COLUMNS], curves.loc[curves["side"] == name, CURVE_COLUMNS])
        for name, rows in metrics.groupby("side", sort=False)
    }


def read_sides(folder: Path) -> dict[str, Results]:
    metrics = read_metrics(folder, SIDES)
    try:
        curves = read_csv(folder / SIDE_CURVES, ["side", *CURVE_COLUMNS[:4]]).astype({"x": float, "y": float})
        return sides_of(metrics, curves)
    except (OSError, ValueError, KeyError):
        raise InputError(f"{folder} has no sound {SIDES} and {SIDE_CURVES}. Repeat its run.") from None
