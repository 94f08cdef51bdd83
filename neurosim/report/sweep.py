"""The report of a sweep: each metric along the swept keys, beside the patients."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurosim.models.adex.parameters import UNITS
from neurosim.report.match import CLOSE, DISTANCE, NEAR
from neurosim.report.methods import ANALYSES, ATLAS_CREDIT, BURST_MODEL, MEAN_FIELD, SPIKING_NETWORK, methods_section
from neurosim.report.page import Page, Plot, Section, Table
from neurosim.report.style import (
    INK,
    MODEL_LINES,
    MODEL_MARKERS,
    capitalised,
    colour,
    grid,
    legend_above,
    panels,
    state_title,
    styled,
)
from neurosim.vocabulary import CORE_METRICS, STATES, in_words, metric_label, state_name

_ACTIVITY = ("rate_e_hz", "rate_correlation", "silence_fraction")
_BURSTS = ("theta_burst_count", "theta_burst_exponent", "delta_burst_shape", "delta_burst_scale_s", "burst_coupling")
_MAX_TICKS, _MAX_MARKERS = 9, 40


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
    count = f"{len(points):,} point{'s' * (len(points) > 1)} over {in_words(list(settings['grid']))}"
    findings, sections = [f"Swept {count}; none failed."], []
    if len(failures):
        findings = [f"Of {count}, {len(failures):,} failed; points.csv gives the reasons."]
    if len(failures) < len(points):
        findings += _best_fits(land) + _onset_findings(land.onsets) if land.is_network else []
        sections += _figures(land)
        if len(land.onsets):
            sections.append(Section("Slow waves", [land.slow_wave_rule, Table(land.onsets)]))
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


def _with_unit(key: str) -> str:
    """Other keys carry their unit in their name."""
    unit = (UNITS | {"dt": "ms", "conduction_speed": "mm/ms"}).get(key.removeprefix("model."))
    return f"{key} ({unit})" if unit else key


def _label(setting: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={_text(value)}" for key, value in setting.items())


def _text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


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
            if key != "seed" and len(values) > 1 and _is_numeric(values) and value in (values.min(), values.max())
        ]
        sentences.append(
            f"Closest to {state_name(state)}: {_label(best)}, at {distance:.2f} SD, {words}."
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
        f"With {_label(row)}, slow waves {words}."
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
        note = f" Drawn at {_label(setting)}."
    mean, sd, distances = (table[held].droplevel(others) for table in (land.mean, land.sd, land.distances))
    metrics = [name for name in (*CORE_METRICS, *_ACTIVITY, *_BURSTS) if name in mean and mean[name].notna().any()]
    scored = distances.notna().any(axis=None)

    plots = []
    if scored and len(land.keys) == 1:
        caption = f"The distance from each state. Below the dashed line, {CLOSE:g} SD, is a match."
        plots.append(Plot("distances", _distance_lines(distances), caption + note))
    elif scored:
        titles = {state: f"Distance from {state_name(state)} (SD)" for state in STATES}
        caption = "The distance from each state; darker is nearer, and a star marks the nearest. Blank has no value."
        plots.append(Plot("distances", _heat_maps(distances, titles, land.keys, are_distances=True), caption + note))
    if metrics:
        caption = "Mean ± SD over seeds, where there are several."
        if land.patients.columns.isin(metrics).any():
            caption += " Bands: each state's mean ± SD over the patients, also shown side by side at the right."
        plots.append(Plot("metrics", _metric_lines(mean, sd, metrics, land), caption + note))
    if metrics and len(land.keys) == 2:
        titles = {metric: capitalised(metric_label(metric)) for metric in metrics}
        plots.append(Plot("maps", _heat_maps(mean, titles, land.keys), f"Means over seeds. Blank has no value.{note}"))
    return [Section("The model along the sweep", plots)]


def _is_numeric(values: pd.Index) -> bool:
    return pd.api.types.is_numeric_dtype(values)


def _ordered(table: pd.DataFrame, key: str) -> pd.Index:
    values = table.index.unique(key)
    return values.sort_values() if _is_numeric(values) else values


def _ticks(axis: Any, values: pd.Index) -> None:
    places = range(0, len(values), -(-len(values) // _MAX_TICKS))
    labels = [text if len(text) < 19 else f"…{text[-17:]}" for text in (_text(values[place]) for place in places)]
    slanted = axis.axis_name == "x" and sum(map(len, labels)) > 30
    axis.set_ticks(places, labels, **({"rotation": 30, "ha": "right"} if slanted else {}))


def _positions(panel: Axes, values: pd.Index) -> np.ndarray:
    panel.set_xlabel(_with_unit(str(values.name)))
    if _is_numeric(values):
        # The axis spans the sweep even where a metric is missing.
        panel.update_datalim([(values.min(), 0), (values.max(), 0)], updatey=False)
        return values.to_numpy(float)
    _ticks(panel.xaxis, values)
    return np.arange(len(values))


@styled
def _distance_lines(distances: pd.DataFrame) -> Figure:
    figure, axes = grid(1, 1, 3, width_in=7)
    panel, values = axes[0, 0], _ordered(distances, str(distances.index.names[0]))
    x = _positions(panel, values)
    for state in distances:
        style = "o" * (len(x) <= _MAX_MARKERS or not _is_numeric(values)) + "-" * _is_numeric(values)
        panel.plot(x, distances[state].reindex(values), style, color=colour(state), label=state_title(state))
    panel.axhline(CLOSE, color=INK, linestyle="--", linewidth=0.8)
    panel.set(ylabel="Distance (SD between patients)", ylim=(0, None))
    legend_above(figure)
    return figure


@styled
def _metric_lines(mean: pd.DataFrame, sd: pd.DataFrame, metrics: list[str], land: Landscape) -> Figure:
    values, lines = _ordered(mean, land.keys[0]), {"Model": (mean, sd)}
    if len(land.keys) == 2:
        key, levels = land.keys[1], _ordered(mean, land.keys[1])
        shown = levels[np.unique(np.linspace(0, len(levels) - 1, len(MODEL_LINES)).round().astype(int))]
        lines = {_label({key: level}): (mean.xs(level, level=key), sd.xs(level, level=key)) for level in shown}
    figure, axes = panels(len(metrics))
    for panel, metric in zip(axes, metrics, strict=True):
        x = _positions(panel, values)
        for rank, (label, (centre, spread)) in enumerate(lines.items()):
            panel.errorbar(
                x,
                centre[metric].reindex(values),
                spread[metric].reindex(values),
                color=INK,
                linestyle=MODEL_LINES[rank] if _is_numeric(values) else "",
                marker=MODEL_MARKERS[rank],
                markersize=4 if len(x) <= _MAX_MARKERS else 1,
                markerfacecolor="white" if rank else INK,
                elinewidth=0.8,
                label=label,
            )
        if metric in land.patients:
            _bands(panel, land.patients[metric])
        panel.set_ylabel(capitalised(metric_label(metric)))
    legend_above(figure)
    return figure


def _bands(panel: Axes, patients: pd.Series) -> None:
    left, right = panel.get_xlim()
    panel.set_xlim(left, right + 0.14 * (right - left))
    for place, state in enumerate(STATES):
        group = patients.xs(state, level="state")
        span, start = (group.mean() - group.std(), group.mean() + group.std()), 0.88 + 0.03 * place
        panel.axhspan(*span, xmax=0.88, color=colour(state), alpha=0.13, linewidth=0)
        panel.axhspan(*span, xmin=start, xmax=start + 0.025, color=colour(state), linewidth=0, label=state_title(state))


@styled
def _heat_maps(table: pd.DataFrame, titles: Mapping[str, str], keys: list[str], are_distances: bool = False) -> Figure:
    across, up = (_ordered(table, key) for key in keys)
    figure, axes = panels(len(titles), 2 if are_distances else 3, 2.7)
    for panel, (column, title) in zip(axes, titles.items(), strict=True):
        cells = table[column].unstack(keys[0]).reindex(index=up, columns=across).to_numpy(float)
        image = panel.imshow(cells, origin="lower", aspect="auto", interpolation="nearest")
        if are_distances:
            image.set_clim(0, table.max(axis=None))
            row, place = np.unravel_index(np.nanargmin(cells), cells.shape)
            panel.plot(place, row, "*", color="white", markeredgecolor=INK, markersize=13)
        figure.colorbar(image, ax=panel)
        _ticks(panel.xaxis, across)
        _ticks(panel.yaxis, up)
        panel.set(title=title, xlabel=_with_unit(keys[0]), ylabel=_with_unit(keys[1]))
    return figure


def _networks(settings: Mapping[str, Any]) -> list[str]:
    """The methods of the network models that were swept."""
    names = settings.get("grid", {}).get("model.name") or [settings.get("model", {}).get("name")]
    return list(dict.fromkeys(SPIKING_NETWORK if name == "spiking" else MEAN_FIELD for name in names))
