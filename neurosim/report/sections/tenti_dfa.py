"""DFA by state, lobe and region: figures 9 to 12 and table 2 of Tenti et al. 2025."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from neurosim.report.figures.boxes import state_boxes
from neurosim.report.frames import by_state, with_headings, without_prefix
from neurosim.report.page import Part, Plot, Section, Table
from neurosim.report.style import GREY, WIDTH_IN, colour, grid, legend_above, logarithmic, styled
from neurosim.report.words import state_title
from neurosim.vocabulary import POSITION_COLUMNS

_EXPONENT = "DFA exponent"
_HEADINGS = {"sd": "SD", "iqr": "IQR", "minus_log10_q": "−log₁₀ q, channels"}
_COLOUR_RANGE = (0.5, 1.5)


def sections(tables: Mapping[str, pd.DataFrame]) -> list[Section]:
    own = without_prefix(tables, "tenti_dfa_")
    if "patients" not in own:
        return []
    caption = "A point is a patient: the mean of the exponents of its channels."
    parts: list[Part] = [Plot("tenti_dfa_patients", _patients(own["patients"]), caption)]
    if "slopes" in own:
        caption = "As figure 9: the mean fluctuation over all channels. The slopes are fitted in the grey range."
        parts.append(Plot("tenti_dfa_curves", _curves(own["grand_average"], own["slopes"]), caption))
    if "channels" not in own:
        parts.append("The curves, the brain maps and the results by lobe and region need raw signals.")
    elif len(located := own["channels"].dropna(subset=POSITION_COLUMNS)):
        caption = "As figure 10: each channel at its position, taken as MNI coordinates, from above and from the side."
        parts.append(Plot("tenti_dfa_brain", _brain(located), caption))
    if "lobes" in own:
        caption = "As figure 11, over channels. Which frontal regions are medial is an assumption."
        parts.append(Plot("tenti_dfa_lobes", _lobes(own["channels"], sorted(set(own["lobes"]["lobe"]))), caption))
        parts.append(
            Table(
                with_headings(own["lobes"], _HEADINGS),
                "The exponent's spread over the channels of each lobe.",
                decimals=3,
            )
        )
    if "tests" in own:
        caption = (
            "As table 2: Mann–Whitney tests over channels; q is p after Benjamini–Hochberg over the table, and a rise "
            "is the second state minus the first. The Wilcoxon tests within patients are ours."
        )
        parts.append(Table(with_headings(own["tests"].drop(columns=["channels_p", "patients_p"]), _HEADINGS), caption))
    if "ranking" in own:
        caption = "As figure 12: mean and SD over channels. From left to right, the mean SD within states rises."
        parts.append(Plot("tenti_dfa_regions", _regions(own["regions"], own["ranking"]["region"][::-1]), caption))
    return [Section("Detrended fluctuation analysis (Tenti et al. 2025)", parts)]


@styled
def _patients(patients: pd.DataFrame) -> Figure:
    figure, axes = grid(1, 1)
    state_boxes(axes[0, 0], patients, "dfa")
    axes[0, 0].set_ylabel(_EXPONENT)
    return figure


@styled
def _curves(curves: pd.DataFrame, slopes: pd.DataFrame) -> Figure:
    figure, axes = grid(1, 2, 3.0)
    fitted = slopes[slopes["range"] == "intermediate"].set_index("state")
    shown = (("fluctuation", "slope", "F (µV·s, if calibrated)"), ("z_scored", "z_scored_slope", "F, z-scored (s)"))
    for panel, (column, slope, label) in zip(axes.flat, shown, strict=True):
        for state, rows in by_state(curves.sort_values("scale_s")):
            name = state_title(state) + (f": {fitted.loc[state, slope]:.2f}" if state in fitted.index else "")
            panel.plot(rows["scale_s"], rows[column], ".-", color=colour(state), label=name, markersize=3)
        panel.axvspan(0.04, 2.5, color=GREY, alpha=0.12, linewidth=0)
        panel.set(xlabel="Scale (s)", ylabel=label)
        panel.legend()
        logarithmic(panel)
    return figure


@styled
def _brain(channels: pd.DataFrame) -> Figure:
    from nilearn.plotting.displays import get_projector

    groups, scale = by_state(channels), ScalarMappable(Normalize(*_COLOUR_RANGE), "viridis")
    figure = Figure(figsize=(WIDTH_IN, 5.4))
    width = 0.9 / len(groups)
    for place, (state, rows) in enumerate(groups):
        figure.text((place + 0.5) * width, 0.96, f"{state_title(state)}: {len(rows):,} channels", ha="center")
        for view, bottom, height in (("z", 0.42, 0.52), ("x", 0.0, 0.42)):
            frame = figure.add_axes((place * width, bottom, width, height))
            brain = get_projector(view)(None, figure=figure, axes=frame, plot_abs=False, alpha=0.4)
            colours = scale.to_rgba(rows["dfa"].to_numpy())
            brain.add_markers(rows[POSITION_COLUMNS].to_numpy(float), colours, 7, linewidths=0, rasterized=True)
    figure.colorbar(scale, figure.add_axes((0.92, 0.2, 0.015, 0.6)), label=_EXPONENT, extend="both")
    return figure


@styled
def _lobes(channels: pd.DataFrame, lobes: list[str]) -> Figure:
    figure, axes = grid(1, len(lobes), sharey=True)
    for panel, lobe in zip(axes.flat, lobes, strict=True):
        state_boxes(panel, channels[channels["lobe"] == lobe], "dfa", points=False)
        panel.set_title(lobe)
    axes[0, 0].set_ylabel(_EXPONENT)
    return figure


@styled
def _regions(regions: pd.DataFrame, ascending: pd.Series) -> Figure:
    figure, axes = grid(1, 1, 5.5, width_in=WIDTH_IN)
    panel, places = axes[0, 0], np.arange(len(ascending))
    for index, (state, rows) in enumerate(by_state(regions)):
        rows = rows.set_index("region").reindex(ascending)
        style = {"color": colour(state), "label": state_title(state), "markersize": 3, "linewidth": 0.9}
        panel.errorbar(places + 0.18 * (index - 1.5), rows["mean"], rows["sd"], fmt="o", **style)
    panel.set_xticks(places, ascending, rotation=60, ha="right", rotation_mode="anchor", fontsize=7.5)
    panel.set(ylabel=_EXPONENT, xlim=(-1, len(places)))
    legend_above(figure)
    return figure
