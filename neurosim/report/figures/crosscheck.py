"""The figures of a cross-check."""

from collections.abc import Mapping
from itertools import product

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from scipy.ndimage import uniform_filter1d

from neurosim.analysis.crosscheck import AGREE, BOTH_SILENT, DIFFER, FAILED, FS_HZ, MEAN_FIELD, SPIKING, Curves
from neurosim.analysis.updown import ASYNCHRONOUS, SILENT, find_up_down
from neurosim.report.excerpt import evenly
from neurosim.report.style import ACCENT, GREY, INK, WIDTH_IN, grid, legend_above, styled
from neurosim.report.words import capitalised, number

Runs = Mapping[tuple[str, float], Curves]

_FILLS = {AGREE: "#b5dcf2", DIFFER: "#f3c48f", BOTH_SILENT: "#e4e7eb", FAILED: "#ffffff"}
_LINES = {MEAN_FIELD: {"color": INK, "marker": "D"}, SPIKING: {"color": ACCENT, "marker": "o", "linestyle": "--"}}
_SHOWN_S, _MAX_ROWS = 8, 6


@styled
def agreement_map(rates: pd.DataFrame) -> Figure:
    bs, drives = sorted(set(rates["b_e_pa"])), sorted(set(rates["drive_hz"]))
    figure, ((axes,),) = grid(1, 1, 0.6 * len(drives) + 0.8, width_in=min(WIDTH_IN, 1.5 * len(bs) + 2.5))
    for row in rates.to_dict("records"):
        x, y = bs.index(row["b_e_pa"]), drives.index(row["drive_hz"])
        axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=_FILLS[row["verdict"]], edgecolor="white", lw=2))
        errors = [row["error_e"], row["error_i"]]
        text = " / ".join(number(error, "+z.0%") for error in errors)
        text += "" if row["spiking_regime"] in (ASYNCHRONOUS, SILENT, FAILED) else " *"
        if len(bs) <= 10:
            axes.text(x, y, text, ha="center", va="center", color=INK)
    axes.set(xlim=(-0.5, len(bs) - 0.5), ylim=(-0.5, len(drives) - 0.5), xlabel="b (pA)", ylabel="Drive (Hz)")
    axes.set_xticks(range(len(bs)), [f"{b:g}" for b in bs])
    axes.set_yticks(range(len(drives)), [f"{drive:g}" for drive in drives])
    shown = [verdict for verdict in _FILLS if verdict in set(rates["verdict"])]
    legend_above(figure, [Patch(facecolor=_FILLS[v], edgecolor=GREY, label=capitalised(v)) for v in shown])
    return figure


@styled
def rate_curves(rates: pd.DataFrame) -> Figure:
    figure, (axes,) = grid(1, 2, 3, width_in=WIDTH_IN)
    groups = rates.groupby("b_e_pa")
    shades = colormaps["viridis"](np.linspace(0, 0.85, groups.ngroups))
    for panel, kind, title in zip(axes, "ei", ("Excitatory cells", "Inhibitory cells"), strict=True):
        for (b, rows), shade in zip(groups, shades, strict=True):
            panel.plot(rows["drive_hz"], rows[f"mean_field_{kind}_hz"], ".-", color=shade, label=f"b = {b:g} pA")
            panel.plot(rows["drive_hz"], rows[f"spiking_{kind}_hz"], "o", color=shade, fillstyle="none")
        panel.set(title=title, xlabel="Drive (Hz)", ylabel="Rate (Hz)", ylim=(0, None))
    legend_above(figure)
    return figure


@styled
def state_traces(runs: Runs) -> Figure:
    figure, drawn = _side_by_side(runs, "b = {:g} pA")
    for axes, simulator, curves in drawn:
        found = find_up_down(curves["rate_e"], FS_HZ)
        for onset, duration in zip(found.onsets_s[~found.is_up], found.durations_s[~found.is_up], strict=True):
            axes.axvspan(onset, onset + duration, color=_FILLS[BOTH_SILENT], lw=0)
        axes.plot(*_shown(curves["rate_e"]), color=_LINES[simulator]["color"], lw=0.8)
    return figure


@styled
def state_durations(updown: pd.DataFrame, states: pd.DataFrame) -> Figure:
    figure, (axes,) = grid(1, 3, sharex=True)
    columns = {"down_fraction": "Share of time Down", "up_median_s": "Up state (s)", "down_median_s": "Down state (s)"}
    for panel, (column, label), state in zip(axes, columns.items(), ("", "Up", "Down"), strict=True):
        for simulator, style in _LINES.items():
            rows = updown[updown["simulator"] == simulator]
            panel.plot(rows["b_e_pa"], rows[column], label=capitalised(simulator), **style)
            each = states[(states["simulator"] == simulator) & (states["state"] == state)]
            panel.plot(each["b_e_pa"], each["duration_s"], "_", color=style["color"], alpha=0.4)
        panel.set(xlabel="b (pA)", ylabel=label, ylim=(0, None))
    legend_above(figure)
    return figure


@styled
def motif_traces(runs: Runs) -> Figure:
    figure, drawn = _side_by_side(runs, "delay {:g} ms")
    for axes, _, curves in drawn:
        axes.plot(*_shown(curves["rate_e"]), color=INK, lw=0.9, label="Source")
        axes.plot(*_shown(curves["target_e"]), color=ACCENT, lw=0.9, label="Target")
    legend_above(figure)
    return figure


@styled
def parity_traces(runs: Runs) -> Figure:
    shown = [(b, curves) for (_, b), curves in runs.items()][:_MAX_ROWS]
    figure, axes = grid(len(shown), 2, 1.8, width_in=WIDTH_IN, sharex=True)
    for (left, right), (b, curves) in zip(axes, shown, strict=True):
        left.set(title=f"b = {b:g} pA", ylabel="Mean rate (Hz)")
        right.set(title="Largest difference in any region", ylabel="Difference (Hz)")
        if curves:
            time_ms = np.arange(len(curves["jax"]))
            left.plot(time_ms, curves["tvb"], color=ACCENT, alpha=0.5, lw=4, label="TVB")
            left.plot(time_ms, curves["jax"], color=INK, lw=1, label="JAX, float64")
            for precision, colour in (("float32", GREY), ("float64", INK)):
                right.plot(time_ms, curves[f"difference_{precision}_hz"], color=colour, lw=1, label=f"JAX, {precision}")
    for panel in axes[-1]:
        panel.set_xlabel("Time (ms)")
    legend_above(figure)
    return figure


def _side_by_side(runs: Runs, title: str) -> tuple[Figure, list[tuple[Axes, str, Curves]]]:
    """A column for each simulator and a row for each of some values; and the runs that did not fail."""
    values = evenly(sorted({value for _, value in runs}), _MAX_ROWS)
    figure, axes = grid(len(values), 2, 1.3, width_in=WIDTH_IN, sharex=True, sharey="row")
    for panel in axes[:, 0]:
        panel.set_ylabel("Rate (Hz)")
    for panel in axes[-1]:
        panel.set_xlabel("Time (s)")
    drawn = []
    for panel, (value, simulator) in zip(axes.flat, product(values, _LINES), strict=True):
        panel.set_title(f"{capitalised(simulator)}, {title.format(value)}", loc="left")
        if curves := runs[simulator, value]:
            panel.set_xlim(0, min(_SHOWN_S, len(curves["rate_e"]) / FS_HZ))
            drawn.append((panel, simulator, curves))
    return figure, drawn


def _shown(rate_hz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    smooth = uniform_filter1d(rate_hz, 5)[: _SHOWN_S * FS_HZ : 5]
    return 5 * np.arange(len(smooth)) / FS_HZ, smooth
