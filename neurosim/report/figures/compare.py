"""The forest plot of a comparison."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from neurosim.report.style import GREY, INK, WIDTH_IN, colour, grid, legend_above, styled
from neurosim.report.words import capitalised, metric_title
from neurosim.stats.groups import DIFFERENT, EQUIVALENT, INCONCLUSIVE, WITHIN_MARGIN
from neurosim.vocabulary import state_name

MAX_PLOTTED = 40
# The marker, and whether it is filled.
_MARKERS = {DIFFERENT: ("o", True), WITHIN_MARGIN: ("D", True), EQUIVALENT: ("s", True), INCONCLUSIVE: ("o", False)}


def by_states(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of each pair of states, by title."""
    groups = table.groupby(["state_a", "state_b"], sort=False)
    return {capitalised(" against ".join(dict.fromkeys(map(state_name, pair)))): rows for pair, rows in groups}


@styled
def forest(table: pd.DataFrame, margin_sd: float) -> Figure:
    metrics, groups = list(table["metric"].unique()[:MAX_PLOTTED]), by_states(table)
    columns = min(len(groups), 4)
    figure, axes = grid(
        -(-len(groups) // columns),
        columns,
        0.8 + 0.26 * len(metrics),
        width_in=min(WIDTH_IN, 5 + 3 * columns),
        sharey=True,
    )
    for unused in axes.flat[len(groups) :]:
        unused.remove()
    for panel, (title, group) in zip(axes.flat, groups.items(), strict=False):
        rows, ink = group.set_index("metric").loc[metrics], colour(group["state_a"].iloc[0])
        ends = rows[["effect", "effect_low", "effect_high"]].to_numpy(float)
        shown = np.append(ends[np.isfinite(ends)], [-2 * margin_sd, 2 * margin_sd])
        left, right = shown.min() - 0.05 * np.ptp(shown), shown.max() + 0.05 * np.ptp(shown)
        panel.axvspan(-margin_sd, margin_sd, color=GREY, alpha=0.2, linewidth=0)
        panel.axvline(0, color=GREY, linewidth=0.8)
        for place, (verdict, (effect, low, high)) in enumerate(zip(rows["verdict"], ends, strict=True)):
            if verdict in _MARKERS:
                marker, filled = _MARKERS[verdict]
                panel.hlines(place, max(low, left), min(high, right), color=ink)
                panel.plot(effect, place, marker, color=ink, markerfacecolor=ink if filled else "white", markersize=5)
            else:
                panel.text(
                    0.03,
                    place,
                    verdict,
                    color=GREY,
                    va="center",
                    backgroundcolor="white",
                    size=8,
                    transform=panel.get_yaxis_transform(),
                )
        panel.set_yticks(range(len(metrics)), [metric_title(metric) for metric in metrics])
        panel.set(title=title, xlabel="a − b (SD)", xlim=(left, right), ylim=(len(metrics) - 0.4, -0.6))
    handles = [
        Line2D(
            [], [], marker=marker, linestyle="", color=INK, markerfacecolor=INK if filled else "white", label=verdict
        )
        for verdict, (marker, filled) in _MARKERS.items()
    ]
    legend_above(figure, handles)
    return figure
