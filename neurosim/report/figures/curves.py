"""Spectra, DFA curves and avalanche distributions, from tables of `summarise_curves`."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from neurosim.report.style import GREY, INK, MODEL_LINES, colour, grid, legend_above, logarithmic, panels, styled
from neurosim.report.words import state_title
from neurosim.vocabulary import ordered_states

AXIS_LABELS = {
    "spectrum": ("Frequency (Hz)", "Power (µV²/Hz)"),
    "relative_spectrum": ("Frequency (Hz)", "Relative power (1/Hz)"),
    "dfa": ("Window (s)", "Fluctuation (SD × s)"),
    "avalanche_size": ("Avalanche size (events)", "Probability"),
    "avalanche_duration": ("Avalanche duration (ms)", "Probability"),
    "avalanche_size_by_duration": ("Avalanche duration (ms)", "Mean size (events)"),
}


def _band(axes: Axes, curve: pd.DataFrame, state: str) -> None:
    curve = curve[curve["y"] > 0]
    axes.plot(curve["x"], curve["y"], color=colour(state), linewidth=1.8, label=state_title(state))
    # A band that reaches zero is drawn down to the lowest median.
    low = curve["low"].where(curve["low"] > 0, curve["y"].min())
    axes.fill_between(curve["x"], low, curve["high"], color=colour(state), alpha=0.25, linewidth=0)


@styled
def curves_by_state(summary: pd.DataFrame) -> Figure:
    """A panel for each curve, with the states of one source together."""
    names = [name for name in AXIS_LABELS if name in set(summary["curve"])]
    figure, axes = panels(len(names), row_height_in=2.8)
    for panel, name in zip(axes, names, strict=True):
        for state in ordered_states(set(summary["state"])):
            _band(panel, summary[(summary["curve"] == name) & (summary["state"] == state)], state)
        panel.set(xlabel=AXIS_LABELS[name][0], ylabel=AXIS_LABELS[name][1])
        logarithmic(panel)
    legend_above(figure)
    return figure


@styled
def curves_beside(reference: pd.DataFrame, models: Mapping[str, pd.DataFrame], names: Sequence[str]) -> Figure:
    """A row for each curve and a column for each state: the patients in colour, the models in black."""
    states = ordered_states(set(reference["state"]))
    figure, axes = grid(len(names), len(states), sharex="row", sharey="row")
    for row, name in zip(axes, names, strict=True):
        for panel, state in zip(row, states, strict=True):
            _band(panel, reference[(reference["curve"] == name) & (reference["state"] == state)], state)
            for model, line in zip(models.values(), MODEL_LINES, strict=False):
                curve = model[(model["curve"] == name) & (model["state"] == state) & (model["y"] > 0)]
                panel.plot(curve["x"], curve["y"], color=INK, linestyle=line, linewidth=1.1)
            panel.set_xlabel(AXIS_LABELS[name][0])
        row[0].set_ylabel(AXIS_LABELS[name][1])
        logarithmic(row[0])
    for panel, state in zip(axes[0], states, strict=True):
        panel.set_title(state_title(state))
    lines = [
        Line2D([], [], color=INK, linestyle=line, label=name) for name, line in zip(models, MODEL_LINES, strict=False)
    ]
    legend_above(figure, [Patch(color=GREY, alpha=0.5, label="patients (in colour)"), *lines])
    return figure
