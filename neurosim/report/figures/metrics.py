"""Each metric per state: as dots, and as a map of a model's differences."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from neurosim.report.frames import by_state
from neurosim.report.style import (
    GREY,
    INK,
    MODEL_MARKERS,
    WIDTH_IN,
    colour,
    grid,
    legend_above,
    panels,
    scatter_offsets,
    styled,
    write_cells,
)
from neurosim.report.words import metric_title, number, short, state_title

_MAX_DOTS = 300


@styled
def metrics_by_state(
    values: pd.DataFrame,
    metrics: Sequence[str],
    others: Mapping[str, pd.DataFrame] | None = None,
    held_out: Sequence[str] = (),
) -> Figure:
    """Dots for the rows of `values`, on their mean ± SD; markers for the mean ± SD of each of the `others`.

    With `held_out`, the dots of all other subjects are hollow.
    """
    groups, others = dict(by_state(values)), others or {}
    figure, axes = panels(len(metrics))
    for panel, metric in zip(axes, metrics, strict=True):
        for place, (state, group) in enumerate(groups.items()):
            column = group.reindex(columns=[metric])[metric].dropna()
            dots = column.iloc[:: len(column) // _MAX_DOTS + 1]
            offsets = scatter_offsets(len(dots))
            seen = ~dots.index.get_level_values("subject").isin(held_out) & bool(held_out)
            faces = [("none" if hollow else colour(state)) for hollow in seen]
            size = 7 if len(dots) > 9 else 25
            panel.scatter(
                place + 0.45 * offsets, dots, size, facecolors=faces, edgecolors=colour(state), linewidths=0.5
            )
            if len(column) > 1:
                mean, sd = column.mean(), column.std()
                panel.fill_between(
                    [place - 0.36, place + 0.36], mean - sd, mean + sd, color=colour(state), alpha=0.2, linewidth=0
                )
                panel.hlines(mean, place - 0.36, place + 0.36, color=colour(state))
        for rank, (name, other) in enumerate(others.items()):
            summary = (
                other.reindex(columns=[metric])[metric].groupby("state").agg(["mean", "std"]).reindex(list(groups))
            )
            panel.errorbar(
                np.arange(len(groups)) + 0.22 * (rank - (len(others) - 1) / 2),
                summary["mean"],
                summary["std"].fillna(0),
                fmt=MODEL_MARKERS[rank % len(MODEL_MARKERS)],
                color=INK,
                markerfacecolor="white" if rank else INK,
                markersize=5.5,
                label=name,
            )
        panel.set_xticks(range(len(groups)), [short(state_title(state), 12) for state in groups])
        panel.set(ylabel=metric_title(metric), xlim=(-0.6, len(groups) - 0.4))
    if held_out:
        for face, label in ((GREY, "held out"), ("none", "used in the fit")):
            axes[0].plot([], [], "o", color=GREY, markerfacecolor=face, markersize=4, label=label)
    legend_above(figure)
    return figure


@styled
def difference_maps(matches: Mapping[str, pd.DataFrame]) -> Figure:
    figure, axes = grid(1, len(matches), 3.6, width_in=min(WIDTH_IN, 3 + 3.8 * len(matches)), sharey=True)
    for panel, (name, match) in zip(axes[0], matches.items(), strict=True):
        z = match.pivot(index="metric", columns="state", values="z").loc[
            match["metric"].unique(), match["state"].unique()
        ]
        image = panel.imshow(z, cmap="RdBu_r", vmin=-4, vmax=4, aspect="auto")
        write_cells(panel, z.map(number, spec="+z.1f"), z.abs() > 2.4)
        titles = [
            f"{state_title(row.state)}\n{number(row.distance, '.2f')}"
            for row in match.drop_duplicates("state").itertuples()
        ]
        panel.set_xticks(range(z.shape[1]), titles)
        panel.set_yticks(range(len(z)), [metric_title(metric) for metric in z.index])
        panel.set(title=name, xlabel="State, and its distance (SD)")
    figure.colorbar(image, ax=axes, label="Model − patients (SD between patients)", extend="both")
    return figure
