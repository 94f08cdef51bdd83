"""The report of a sweep: each metric along the swept keys, beside the patients."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from neurosim.report.figures import sweep as figures
from neurosim.report.page import Page, Plot, Section, Table
from neurosim.report.sections.match import CLOSE, DISTANCE, NEAR
from neurosim.report.sections.methods import (
    ANALYSES,
    ATLAS_CREDIT,
    BURST_MODEL,
    MEAN_FIELD,
    SPIKING_NETWORK,
    methods_section,
)
from neurosim.report.words import count, state_title
from neurosim.vocabulary import CORE_METRICS, in_words, state_name

_ACTIVITY = ("rate_e_hz", "rate_correlation", "silence_fraction")
_BURSTS = ("theta_burst_count", "theta_burst_exponent", "delta_burst_shape", "delta_burst_scale_s", "burst_coupling")


@dataclass
class Landscape:
    """The tables have a row per setting, with the swept keys but the seed as their index.

    Attributes:
        keys: The keys to draw, the horizontal one first.
        mean, sd: Each metric over the seeds. `mean` also has `ended`, the share of seeds that gave results.
        distances: From each state, in the patients' SDs.
        patients: Their means of the metrics that may be set beside the model's.
        onsets: Where slow waves set in along the first key (`Slow waves`), for each value of the others.
        is_network: False for the burst model, which is not set beside the patients.
    """

    keys: list[str]
    mean: pd.DataFrame
    sd: pd.DataFrame
    distances: pd.DataFrame
    patients: pd.DataFrame
    onsets: pd.DataFrame
    slow_wave_rule: str
    is_network: bool = True


def sweep_page(land: Landscape, points: pd.DataFrame, warnings: list[str], settings: Mapping[str, Any]) -> Page:
    failures = points.loc[points["status"] == "failed", [*settings["grid"], "reason"]]
    swept = f"{count(len(points), 'point')} over {in_words(list(settings['grid']))}"
    findings, sections = [f"Swept {swept}; none failed."], []
    if len(failures):
        findings = [f"Of {swept}, {len(failures):,} failed; points.csv gives the reasons."]
    if len(failures) < len(points):
        findings += _best_fits(land) + _onset_findings(land.onsets) if land.is_network else []
        sections += _figures(land)
        if len(land.onsets):
            sections.append(
                Section("Slow waves", [land.slow_wave_rule, *[Table(land.onsets)] * (len(land.onsets) > 1)])
            )
    if land.distances.notna().any(axis=None):
        table = _with_keys(land.distances.rename(columns=state_title))
        choice = "The best setting is chosen and scored on the same patients and seeds, which flatters it."
        sections.append(Section("Distances", [f"{DISTANCE} {choice}", Table(table, "In SD.", decimals=2)]))
    if len(failures):
        sections.append(Section("Failed points", [Table(failures, "points.csv lists every point.")]))
    sections.append(
        methods_section([*_networks(settings), ANALYSES, ATLAS_CREDIT] if land.is_network else [BURST_MODEL], settings)
    )
    return Page(f"Sweep of {in_words(land.keys)}", findings, sections, warnings)


def _with_keys(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index().astype(dict.fromkeys(table.index.names, str))


def _setting(table: pd.DataFrame, row: int) -> dict[str, Any]:
    return {str(key): table.index.get_level_values(key)[row] for key in table.index.names}


def _best_fits(land: Landscape) -> list[str]:
    if land.distances.isna().all(axis=None):
        return [
            "No setting can be scored against the patients: that needs every metric of the distance, with the "
            "atlas's filter and the default analyses."
        ]
    sentences = []
    for state in land.distances:
        row = int(np.nanargmin(land.distances[state]))
        best, distance = _setting(land.distances, row), land.distances[state].iloc[row]
        words = "a match" if distance <= CLOSE else "near, but no match" if distance <= NEAR else "still a miss"
        edges = [
            key
            for key, value in best.items()
            for values in [land.distances.index.unique(key)]
            if key != "seed"
            and len(values) > 1
            and figures.is_numeric(values)
            and value in (values.min(), values.max())
        ]
        sentences.append(
            f"Closest to {state_name(state)}: {figures.setting_label(best)}, at {distance:.2f} SD, {words}."
            + (f" That is at the edge of the range of {in_words(edges)}." if edges else "")
            + (" Some of its seeds failed, and are left out." if land.mean["ended"].iloc[row] < 1 else "")
        )
    if unscored := int(land.distances.isna().all(axis=1).sum()):
        sentences.append(
            f"{unscored:,} of the {len(land.distances):,} settings could not be scored, for a failure, other analysis "
            "settings or an empty metric; metrics.csv says why a metric is empty."
        )
    return sentences


def _onset_findings(onsets: pd.DataFrame) -> list[str]:
    if onsets.empty:
        return []
    if onsets["Slow waves"].nunique() == 1:
        return [f"Slow waves {onsets['Slow waves'].iloc[0]}."]
    if len(onsets) > 4:
        return [f"Where slow waves occur depends on {in_words(list(onsets.columns[:-1]))}; the report has a table."]
    return [
        f"With {figures.setting_label(row)}, slow waves {words}."
        for row in onsets.to_dict("records")
        for words in [row.pop("Slow waves")]
    ]


def _figures(land: Landscape) -> list[Section]:
    held, note = np.ones(len(land.mean), bool), ""
    if others := [key for key in land.mean.index.names if key not in land.keys]:
        nearest = land.distances.min(axis=1)
        row = int(np.nanargmin(nearest) if nearest.notna().any() else np.argmax(land.mean["ended"]))
        setting = {key: _setting(land.mean, row)[key] for key in others}
        for key, value in setting.items():
            held &= land.mean.index.get_level_values(key) == value
        note = f" Drawn at {figures.setting_label(setting)}."
    mean, sd, distances = (table[held].droplevel(others) for table in (land.mean, land.sd, land.distances))
    metrics = [name for name in (*CORE_METRICS, *_ACTIVITY, *_BURSTS) if name in mean and mean[name].notna().any()]
    scored = distances.notna().any(axis=None)

    plots = []
    if scored and len(land.keys) == 1:
        caption = f"The distance from each state. Below the dashed line, {CLOSE:g} SD, is a match."
        plots.append(Plot("distances", figures.distance_lines(distances, CLOSE), caption + note))
    elif scored:
        caption = "The distance from each state; darker is nearer, and a star marks the nearest. Blank has no value."
        plots.append(Plot("distances", figures.distance_maps(distances, land.keys), caption + note))
    if metrics:
        caption = "Mean ± SD over seeds, where there are several."
        if land.patients.columns.isin(metrics).any():
            caption += " Bands: each state's mean ± SD over the patients, also shown side by side at the right."
        plots.append(Plot("metrics", figures.metric_lines(mean[metrics], sd, land.keys, land.patients), caption + note))
    if metrics and len(land.keys) == 2:
        caption = f"Means over seeds. Blank has no value.{note}"
        plots.append(Plot("maps", figures.metric_maps(mean[metrics], land.keys), caption))
    return [Section("The model along the sweep", plots)]


def _networks(settings: Mapping[str, Any]) -> list[str]:
    """The methods of the network models that were swept."""
    names = settings.get("grid", {}).get("model.name") or [settings.get("model", {}).get("name")]
    return list(dict.fromkeys(SPIKING_NETWORK if name == "spiking" else MEAN_FIELD for name in names))
