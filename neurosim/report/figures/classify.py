"""The figures of the state classifier."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from neurosim.report.style import GREY, INK, WIDTH_IN, colour, grid, legend_above, styled, write_cells
from neurosim.report.words import state_title
from neurosim.stats.classifier import Classifier
from neurosim.vocabulary import ordered_states


@styled
def timeline(minutes: pd.DataFrame, classifier: Classifier) -> Figure:
    figure, axes = grid(3, 1, 1.4, width_in=WIDTH_IN, sharex=True, height_ratios=[1, 3, 1.6])
    strips, stacked, distance = axes[:, 0]
    edges = np.append(minutes["onset_s"], minutes["onset_s"].iloc[-1] + minutes["duration_s"].iloc[-1]) / 60
    columns = ["label"] + ["scored"] * bool((minutes["scored"] != "").any())
    for row, column in enumerate(columns):
        for state in ordered_states(set(minutes[column]) - {""}):
            spans = [(edges[k], edges[k + 1] - edges[k]) for k in np.flatnonzero(minutes[column] == state)]
            strips.broken_barh(spans, (row - 0.4, 0.8), color=colour(state), linewidth=0, label=state_title(state))
    strips.set_yticks(range(len(columns)), ["Label", "Given"][: len(columns)])
    strips.invert_yaxis()
    below = np.zeros(len(minutes))
    for state in classifier.states:
        above = below + minutes[f"p_{state}"].fillna(0).to_numpy()
        stacked.stairs(above, edges, baseline=below, fill=True, color=colour(state), label=state_title(state))
        below = above
    stacked.set(ylabel="Probability", ylim=(0, 1), xlim=(0, edges[-1]))
    distance.stairs(minutes["distance"], edges, baseline=None, color=INK)
    distance.axhline(classifier.far, color=GREY, linestyle="--")
    top = 1.15 * max(minutes["distance"].max(), classifier.far)
    distance.set(ylabel="Distance (SD)", xlabel="Time (min)", ylim=(0, top))
    legend_above(figure)
    return figure


@styled
def confusions(validation: dict[str, Any], states: list[str]) -> Figure:
    figure, axes = grid(1, 2, 3.0)
    names = [state_title(state) for state in states]
    for panel, (name, rows) in zip(axes[0], validation["confusion"].items(), strict=True):
        counts = np.array(rows)
        shares = counts / counts.sum(axis=1, keepdims=True)
        panel.imshow(shares, cmap="Greys", vmin=0, vmax=1, aspect="auto", interpolation="nearest")
        write_cells(panel, np.vectorize("{}\n{:.0%}".format)(counts, shares), shares > 0.5)
        panel.set_xticks(range(len(names)), names)
        panel.set_yticks(range(len(names)), names)
        title = f"{name.capitalize()}: {validation['balanced_accuracy'][name]['value']:.3f}"
        panel.set(title=title, xlabel="Label", ylabel="Scored in the atlas")
    return figure
