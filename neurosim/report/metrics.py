"""Each metric per state, as dots and as a table."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from neurosim.report.style import (
    GREY,
    INK,
    MODEL_MARKERS,
    capitalised,
    colour,
    legend_above,
    panels,
    state_title,
    styled,
)
from neurosim.vocabulary import metric_label, ordered_states

_MAX_DOTS = 300


def by_state(values: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split a table that has `state` in its index, in the usual order of states."""
    groups = {str(state): group for state, group in values.groupby("state")}
    return {state: groups[state] for state in ordered_states(set(groups))}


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
    groups, others = by_state(values), others or {}
    figure, axes = panels(len(metrics))
    for panel, metric in zip(axes, metrics, strict=True):
        for place, (state, group) in enumerate(groups.items()):
            column = group.reindex(columns=[metric])[metric].dropna()
            dots = column.iloc[:: len(column) // _MAX_DOTS + 1]
            # Golden-ratio offsets scatter the dots evenly, with no randomness.
            offsets = (np.arange(len(dots)) * 0.618 + 0.5) % 1 - 0.5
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
        panel.set_xticks(range(len(groups)), [state_title(state) for state in groups])
        panel.set(ylabel=capitalised(metric_label(metric)), xlim=(-0.6, len(groups) - 0.4))
    if held_out:
        for face, label in ((GREY, "held out"), ("none", "used in the fit")):
            axes[0].plot([], [], "o", color=GREY, markerfacecolor=face, markersize=4, label=label)
    legend_above(figure)
    return figure


def summary_table(values: pd.DataFrame, metrics: Sequence[str]) -> pd.DataFrame:
    """Mean (SD) of each metric over the rows of each state."""

    def cell(column: pd.Series) -> str:
        if not column.count():
            return "–"
        return f"{column.mean():.4g}" + (f" ({column.std():.2g})" if column.count() > 1 else "")

    table = {state_title(state): [cell(group[m]) for m in metrics] for state, group in by_state(values).items()}
    return pd.DataFrame({"Metric": [capitalised(metric_label(metric)) for metric in metrics], **table})


def missing_table(metrics: pd.DataFrame) -> pd.DataFrame:
    """Why values are empty, with the number of them."""
    rows = [
        (note, ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else ""), len(group))
        for note, group in metrics[metrics["value"].isna()].groupby("note", sort=False)
        for names in [list(group["metric"].unique())]
    ]
    return pd.DataFrame(rows, columns=["Reason", "Metrics", "Empty values"])
